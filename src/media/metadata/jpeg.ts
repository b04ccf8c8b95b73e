import { concat, tagAt, viewOf } from '../../lib/bytes.ts'
import { iptcIn } from './iptc.ts'
import type { Size } from './values.ts'
import { type Findings, MAX_BLOCK_BYTES, range, type Walk } from './walk.ts'

export const MARKER = {
  startOfScan: 0xda,
  app0: 0xe0,
  app1: 0xe1,
  app2: 0xe2,
  app13: 0xed,
  app14: 0xee,
  app15: 0xef,
  comment: 0xfe,
}

const START_OF_FRAME = new Set([
  0xc0, 0xc1, 0xc2, 0xc3, 0xc5, 0xc6, 0xc7, 0xc9, 0xca, 0xcb, 0xcd, 0xce, 0xcf,
])

const EXIF_HEADER_LENGTH = 'Exif\0\0'.length
const XMP_HEADER = 'http://ns.adobe.com/xap/1.0/'
const PHOTOSHOP_HEADER = 'Photoshop 3.0\0'

interface Segment {
  readonly marker: number
  /** Where its content lies. */
  readonly start: number
  readonly length: number
}

/** Walks the segments before the pixels. Those of an embedded thumbnail are stepped over. */
export function* walkJpeg(findings: Findings): Walk {
  const exif = new ExifSegments(findings)
  let offset = 2

  try {
    while (true) {
      const segment = yield* nextSegment(offset)
      const { marker, start, length } = segment
      if (marker === MARKER.startOfScan) return
      offset = start + length

      if (START_OF_FRAME.has(marker)) {
        findings.size ??= yield* readFrameSize(segment)
      } else if (marker === MARKER.app1) {
        const bytes = yield range(start, length)
        const header = tagAt(bytes, 0, XMP_HEADER.length)

        if (/^exif\0/i.test(header)) exif.add(bytes.subarray(EXIF_HEADER_LENGTH))
        if (header === XMP_HEADER) {
          findings.keep({ kind: 'xmp', bytes: bytes.subarray(XMP_HEADER.length + 1) })
        }
      } else if (marker === MARKER.app13) {
        const resources = (yield range(start, length)).subarray(PHOTOSHOP_HEADER.length)
        findings.keep({ kind: 'iptc', bytes: iptcIn(resources) })
      }
    }
  } finally {
    exif.flush()
  }
}

export function* nextSegment(from: number): Walk<Segment> {
  const { marker, end } = yield* nextMarker(from)
  const length = Math.max(viewOf(yield range(end, 2)).getUint16(0) - 2, 0)
  return { marker, start: end + 2, length }
}

export function* readFrameSize({ start, length }: Segment): Walk<Size> {
  const frame = viewOf(yield range(start, Math.min(length, 5)))
  return { width: frame.getUint16(3), height: frame.getUint16(1) }
}

/** The next marker that has a length. Like a decoder, it passes over padding and stray bytes. */
function* nextMarker(from: number): Walk<{ marker: number; end: number }> {
  let previous = 0

  for (let offset = from; ; offset++) {
    const byte = viewOf(yield range(offset, 1)).getUint8(0)
    const standsAlone = byte <= 0x01 || byte === 0xff || (byte >= 0xd0 && byte <= 0xd9)
    if (previous === 0xff && !standsAlone) return { marker: byte, end: offset + 1 }
    previous = byte
  }
}

/** EXIF that outgrows a segment goes on in the next ones, which have no TIFF header of their own. */
class ExifSegments {
  readonly #findings: Findings
  #pieces: Uint8Array[] = []
  #length = 0

  constructor(findings: Findings) {
    this.#findings = findings
  }

  add(bytes: Uint8Array): void {
    if (/^(II\*\0|MM\0\*)/.test(tagAt(bytes, 0, 4))) this.flush()
    if (this.#length + bytes.length > MAX_BLOCK_BYTES) return

    this.#pieces.push(bytes)
    this.#length += bytes.length
  }

  flush(): void {
    if (this.#length > 0) this.#findings.keep({ kind: 'exif', bytes: concat(this.#pieces) })
    this.#pieces = []
    this.#length = 0
  }
}
