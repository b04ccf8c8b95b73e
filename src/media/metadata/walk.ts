import type { ByteRange } from '../../lib/bytes.ts'

/**
 * A reader of one file format that does no I/O: it yields the range that it needs and is resumed
 * with a copy of those bytes, fewer where the file ends. It records what it finds as it goes, so
 * running off the end of a broken file, which throws a RangeError, loses nothing found before.
 * Ranges that only move forward are served from the upload as it passes.
 */
export type Walk<Result = void> = Generator<ByteRange, Result, Uint8Array>

/** The most that is read of one block of metadata, before and after inflating it. */
export const MAX_BLOCK_BYTES = 256 * 1024

/** The same for all of a file's blocks together. */
export const MAX_METADATA_BYTES = 3 * MAX_BLOCK_BYTES

const MAX_KEPT_BLOCKS = 16

export interface Size {
  readonly width: number
  readonly height: number
}

export interface Block {
  readonly kind: 'exif' | 'xmp'
  readonly bytes: Uint8Array
  readonly isDeflated?: boolean
  /** ImageMagick's "raw profile": a short header, then the bytes in hexadecimal. */
  readonly isHex?: boolean
}

export class Findings {
  size: Size | null = null
  /** Whether the format has its own way to turn an image, which `size` already reflects. */
  ignoresExifOrientation = false
  /** Whether a PNG has its EXIF before its pixels, the only place where decoders look. */
  hasLeadingExif = false
  readonly blocks: Block[] = []
  #keptBytes = 0

  keep(block: Block): void {
    const keptBytes = this.#keptBytes + block.bytes.buffer.byteLength
    if (keptBytes > MAX_METADATA_BYTES || this.blocks.length === MAX_KEPT_BLOCKS) return

    this.blocks.push(block)
    this.#keptBytes = keptBytes
  }
}

export function range(offset: number, length: number): ByteRange {
  return { offset, length: Math.max(0, Math.min(length, MAX_BLOCK_BYTES)) }
}
