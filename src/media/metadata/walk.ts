import type { ByteRange } from '../../lib/bytes.ts'
import type { ImageType } from '../image-type.ts'
import type { Facts } from './facts.ts'
import type { Directory } from './tiff.ts'
import type { Size } from './values.ts'

/**
 * A reader of one file format that does no I/O: it yields the range that it needs and is resumed
 * with a copy of those bytes, fewer where the file ends. It records what it finds as it goes, so
 * running off the end of a broken file, which throws a RangeError, loses nothing found before.
 * Ranges that only move forward are served from the upload as it passes.
 */
export type Walk<Result = void> = Generator<ByteRange, Result, Uint8Array>

/** The most that is read of one block of metadata, before and after inflating it. */
export const MAX_BLOCK_BYTES = 256 * 1024

/** The same for all the blocks of one kind. Each has its own room, so none crowds out another. */
export const MAX_BYTES_OF_KIND = {
  exif: 384 * 1024,
  xmp: 384 * 1024,
  iptc: 64 * 1024,
  /** For each of a PNG's keywords. */
  text: 4096,
}

export const MAX_BLOCKS_OF_KIND = 64

export interface Block {
  readonly kind: keyof typeof MAX_BYTES_OF_KIND
  readonly bytes: Uint8Array
  readonly isDeflated?: boolean
  /** ImageMagick's "raw profile": a short header, then the bytes in hexadecimal. */
  readonly isHex?: boolean
  /** What a PNG calls this text, in lower case. */
  readonly keyword?: string
}

export class Findings {
  type: ImageType
  /** Null while the file is a stream, whose end cannot be looked at first. */
  readonly fileSize: number | null
  size: Size | null = null
  /** In seconds. */
  duration: number | null = null
  /** Whether the format has its own way to turn an image, which `size` already reflects. */
  ignoresExifOrientation = false
  /** Whether a PNG has its EXIF before its pixels, the only place where decoders look. */
  hasLeadingExif = false
  /** The first directory of a TIFF or DNG, which stands in for a block of EXIF. */
  mainDirectory: Directory | null = null
  /** What a video's own boxes say. */
  movie: Facts | null = null
  readonly blocks: Block[] = []

  constructor(type: ImageType, fileSize: number | null = null) {
    this.type = type
    this.fileSize = fileSize
  }

  keep(block: Block): void {
    const others = this.blocks.filter(
      ({ kind, keyword }) => kind === block.kind && keyword === block.keyword,
    )
    const used = others.reduce((total, { bytes }) => total + bytes.length, 0)
    const room = MAX_BYTES_OF_KIND[block.kind] - used
    if (room === 0 || others.length === MAX_BLOCKS_OF_KIND) return

    // A copy, so that a small block does not hold on to the larger bytes that it was cut from.
    this.blocks.push({ ...block, bytes: block.bytes.slice(0, room) })
  }
}

export function range(offset: number, length: number): ByteRange {
  return { offset, length: Math.max(0, Math.min(length, MAX_BLOCK_BYTES)) }
}
