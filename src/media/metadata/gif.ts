import { concat, MiB, tagAt, viewOf } from '../../lib/bytes.ts'
import { findLastPieces } from './tail.ts'
import { type Findings, MAX_BLOCK_BYTES, range, type Walk } from './walk.ts'

const EXTENSION = 0x21
const FRAME = 0x2c
const XMP_EXTENSION = '\xff\x0bXMP DataXMP'
const XMP_START = /!\xff\vXMP DataXMP/g

/** Of a larger stored file, only the start and this much of the end are read. */
const TAIL_BYTES = 2 * MiB

/** Walks the frames and extensions, one of which may hold XMP. GIF has no EXIF. */
export function* walkGif(findings: Findings): Walk {
  const screen = viewOf(yield range(6, 7))
  findings.size = { width: screen.getUint16(0, true), height: screen.getUint16(2, true) }
  let offset = 13 + paletteLength(screen.getUint8(4))

  while (true) {
    const introducer = viewOf(yield range(offset, 1)).getUint8(0)

    if (introducer === FRAME && (findings.fileSize ?? 0) - offset > TAIL_BYTES) {
      // A frame has no mark to search for, so the search is for the XMP itself.
      const xmpAt = yield* findLastPieces(findings, XMP_START, offset, { maxBytes: TAIL_BYTES })
      if (xmpAt === null) return
      offset = xmpAt
    } else if (introducer === FRAME) {
      const flags = viewOf(yield range(offset + 9, 1)).getUint8(0)
      offset = yield* skipSubBlocks(offset + 11 + paletteLength(flags))
    } else if (introducer === EXTENSION) {
      const header = yield range(offset + 1, 2)
      const length = viewOf(header).getUint8(1)
      const name = concat([header, yield range(offset + 3, length)])
      offset += 3 + length

      // XMP is stored as it is, not in sub-blocks. Its reader stops where the packet does.
      if (tagAt(name, 0, name.length) === XMP_EXTENSION) {
        findings.keep({ kind: 'xmp', bytes: yield range(offset, MAX_BLOCK_BYTES) })
        return
      }
      if (length > 0) offset = yield* skipSubBlocks(offset)
    } else {
      return
    }
  }
}

function paletteLength(flags: number): number {
  return flags & 0x80 ? 3 * 2 ** ((flags & 0x07) + 1) : 0
}

function* skipSubBlocks(from: number): Walk<number> {
  let offset = from

  while (true) {
    const length = viewOf(yield range(offset, 1)).getUint8(0)
    offset += 1 + length
    if (length === 0) return offset
  }
}
