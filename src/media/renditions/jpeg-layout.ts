import { type ByteRange, concat, tagAt, viewOf } from '../../lib/bytes.ts'
import { MARKER, nextSegment, readFrameSize } from '../metadata/jpeg.ts'
import { Directory } from '../metadata/tiff.ts'
import type { Size } from '../metadata/values.ts'
import { range, type Walk } from '../metadata/walk.ts'
import { type ByteSource, walkOver } from './byte-source.ts'

/** Baseline, extended and progressive. The others, such as a DNG's lossless, few decoders take. */
export const ORDINARY_FRAMES: readonly number[] = [0xc0, 0xc1, 0xc2]

/** A segment of a colour profile starts with this, its own number and the count of segments. */
export const PROFILE_HEADER = 'ICC_PROFILE\0'

/** Half a megabyte, where a screen's profile has a few kilobytes. */
const MAX_PROFILE_PIECES = 8

const MPF = { header: 'MPF\0', entriesTag: 0xb002, entryLength: 16, previewClass: 0x01 }

export interface JpegLayout {
  /** Null unless it is a JPEG that decoders take. */
  size: Size | null
  channels: number
  /** Its ICC profile, which may be empty, and where that begins. */
  profile: Uint8Array
  profileAt: number | null
  /** Where the EXIF at its start ends, or else its signature. */
  exifEnd: number
  pixelsAt: number | null
  /** The smaller copies of itself that follow it. */
  previews: ByteRange[]
}

export async function layoutOf(jpeg: ByteSource, maxReads: number): Promise<JpegLayout> {
  const layout: JpegLayout = {
    size: null,
    channels: 0,
    profile: new Uint8Array(),
    profileAt: null,
    exifEnd: 2,
    pixelsAt: null,
    previews: [],
  }
  await walkOver(jpeg, walkLayout(layout), maxReads)
  return layout
}

/** Whether a segment is an application's or a comment, and so no part of the picture's coding. */
export function isExtraSegment(marker: number): boolean {
  return (marker >= MARKER.app0 && marker <= MARKER.app15) || marker === MARKER.comment
}

function* walkLayout(layout: JpegLayout): Walk {
  if (tagAt(yield range(0, 2), 0, 2) !== '\xff\xd8') return

  let offset = 2
  let hasCodingBegun = false
  let profilePieces = 0

  while (layout.pixelsAt === null) {
    const segment = yield* nextSegment(offset)
    const { marker, start, length } = segment
    offset = start + length
    hasCodingBegun ||= !isExtraSegment(marker)

    if (marker === MARKER.startOfScan) layout.pixelsAt = offset
    if (ORDINARY_FRAMES.includes(marker) && layout.size === null) {
      layout.size = yield* readFrameSize(segment)
      layout.channels = (yield range(start + 5, 1))[0] ?? 0
    }

    if (marker === MARKER.app1 && !hasCodingBegun) {
      if (tagAt(yield range(start, 4), 0, 4) === 'Exif') layout.exifEnd = offset
    }
    if (marker !== MARKER.app2) continue

    const header = tagAt(yield range(start, PROFILE_HEADER.length), 0, PROFILE_HEADER.length)
    if (header.startsWith(MPF.header)) {
      layout.previews = previewsInIndex(yield range(start + 4, length - 4), start + 4)
    }
    if (header === PROFILE_HEADER && ++profilePieces <= MAX_PROFILE_PIECES) {
      const piece = (yield range(start, length)).subarray(PROFILE_HEADER.length + 2)
      layout.profile = concat([layout.profile, piece])
      layout.profileAt ??= start
    }
  }
}

/** The Multi-Picture Format lists gain maps, depth maps and other views too, under other classes. */
function previewsInIndex(index: Uint8Array, indexAt: number): ByteRange[] {
  const directory = Directory.first(index)
  if (directory === null) return []

  const { littleEndian } = directory.tiff
  const entries = viewOf(directory.bytes(MPF.entriesTag))
  const previews: ByteRange[] = []

  for (let at = 0; at + MPF.entryLength <= entries.byteLength; at += MPF.entryLength) {
    if (((entries.getUint32(at, littleEndian) >> 16) & 0xff) !== MPF.previewClass) continue

    const offset = indexAt + entries.getUint32(at + 8, littleEndian)
    previews.push({ offset, length: entries.getUint32(at + 4, littleEndian) })
  }
  return previews
}
