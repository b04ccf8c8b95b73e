import { tagAt } from '../../lib/bytes.ts'
import { MARKER } from '../metadata/jpeg.ts'
import { isExtraSegment, ORDINARY_FRAMES, PROFILE_HEADER } from './jpeg-layout.ts'

const END_OF_IMAGE = 0xd9
const QUANTISATION_TABLES = 0xdb

/** Huffman tables, quantisation tables, the restart interval and a scan. */
const CODING_SEGMENTS = [0xc4, QUANTISATION_TABLES, 0xdd, MARKER.startOfScan]

/** JFIF's segment up to its thumbnail's size, and the whole of Adobe's. */
const JFIF_LENGTH = 16
const ADOBE_LENGTH = 16

/**
 * A JPEG with only its picture and what its colours need. Null unless it has one ordinary frame,
 * tables and pixels, and comes to its end. The pixels are not decoded.
 */
export function bareJpeg(file: Uint8Array): Uint8Array | null {
  const bare = new Uint8Array(file.length)
  const seen = new Set<number>()
  let hasFrame = false
  let length = 0

  function write(bytes: Uint8Array): void {
    bare.set(bytes, length)
    length += bytes.length
  }

  write(file.subarray(0, 2))
  for (let at = 2; file[at] === 0xff; ) {
    while (file[at + 1] === 0xff) at++ // Padding.
    const marker = file[at + 1] ?? 0

    if (marker === END_OF_IMAGE) {
      write(file.subarray(at, at + 2))
      const isWhole = seen.has(QUANTISATION_TABLES) && seen.has(MARKER.startOfScan)
      return isWhole ? bare.subarray(0, length) : null
    }

    let end = at + 2 + (file[at + 2] ?? 0) * 256 + (file[at + 3] ?? 0)
    if (end < at + 4 || end > file.length) return null

    if (marker === MARKER.startOfScan) {
      const pixelsAt = end
      end = endOfPixels(file, pixelsAt)
      if (!hasFrame || end === pixelsAt) return null
    }

    if (isExtraSegment(marker)) {
      write(colourPart(marker, file.subarray(at, end)))
    } else if (
      CODING_SEGMENTS.includes(marker) ||
      (ORDINARY_FRAMES.includes(marker) && !hasFrame)
    ) {
      write(file.subarray(at, end))
    } else {
      return null
    }

    hasFrame ||= ORDINARY_FRAMES.includes(marker)
    seen.add(marker)
    at = end
  }
  return null
}

/** Among pixels, 0xff is followed only by a zero or a restart marker. */
function endOfPixels(file: Uint8Array, from: number): number {
  for (let at = file.indexOf(0xff, from); at >= 0; at = file.indexOf(0xff, at + 1)) {
    const next = file[at + 1] ?? 0
    const belongs = next === 0 || next === 0xff || (next >= 0xd0 && next <= 0xd7)
    if (!belongs) return at
  }
  return file.length
}

/** What to keep of an application's segment: a colour profile, or the name of the colour model. */
function colourPart(marker: number, segment: Uint8Array): Uint8Array {
  const is = (wanted: number, name: string): boolean =>
    marker === wanted && tagAt(segment, 4, name.length) === name

  if (is(MARKER.app2, PROFILE_HEADER)) return segment
  if (is(MARKER.app14, 'Adobe') && segment.length >= ADOBE_LENGTH) {
    return Uint8Array.of(0xff, marker, 0, ADOBE_LENGTH - 2, ...segment.subarray(4, ADOBE_LENGTH))
  }
  if (is(MARKER.app0, 'JFIF\0') && segment.length >= JFIF_LENGTH + 2) {
    return Uint8Array.of(0xff, marker, 0, JFIF_LENGTH, ...segment.subarray(4, JFIF_LENGTH), 0, 0)
  }
  return new Uint8Array()
}
