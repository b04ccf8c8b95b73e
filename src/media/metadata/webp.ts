import { tagAt, viewOf } from '../../lib/bytes.ts'
import { findLastPieces } from './tail.ts'
import type { Size } from './values.ts'
import { type Findings, range, type Walk } from './walk.ts'

const RIFF_HEADER_LENGTH = 12

/** The chunk's header, the frame's place and duration, and the header of its pixels. */
const FRAME = /ANMF.{20}(ALPH|VP8[ L])/gs

/** The first chunk gives the size, in a layout of its own for each kind of file. */
export const SIZE_READERS = new Map<string, (data: DataView) => Size>([
  [
    'VP8X',
    (data) => ({
      width: (data.getUint32(3, true) >>> 8) + 1,
      height: (data.getUint32(6, true) >>> 8) + 1,
    }),
  ],
  [
    'VP8 ',
    (data) => ({
      width: data.getUint16(6, true) & 0x3fff,
      height: data.getUint16(8, true) & 0x3fff,
    }),
  ],
  [
    'VP8L',
    (data) => ({
      width: (data.getUint32(1, true) & 0x3fff) + 1,
      height: ((data.getUint32(1, true) >>> 14) & 0x3fff) + 1,
    }),
  ],
])

/** Walks every chunk, since metadata follows the pixels. */
export function* walkWebp(findings: Findings): Walk {
  let offset = RIFF_HEADER_LENGTH
  let hasMetFrame = false

  while (true) {
    const header = yield range(offset, 8)
    const type = tagAt(header, 0, 4)
    const length = viewOf(header).getUint32(4, true)
    const start = offset + 8
    offset = start + length + (length % 2)

    if (type === 'ANMF' && !hasMetFrame) {
      hasMetFrame = true
      offset = (yield* findLastPieces(findings, FRAME, offset)) ?? offset
    }

    const readSize = SIZE_READERS.get(type)
    if (readSize) findings.size ??= readSize(viewOf(yield range(start, Math.min(length, 10))))
    if (type === 'EXIF') findings.keep({ kind: 'exif', bytes: yield range(start, length) })
    if (type.startsWith('XMP')) findings.keep({ kind: 'xmp', bytes: yield range(start, length) })
  }
}
