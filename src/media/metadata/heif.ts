import { concat, tagAt } from '../../lib/bytes.ts'
import { type Box, BoxReader, findBox } from './box-reader.ts'
import { type MetadataItem, metadataItems } from './heif-items.ts'
import { displayedSize } from './heif-size.ts'
import { type Findings, MAX_BLOCK_BYTES, range, type Walk } from './walk.ts'

/** HEIC, HEIF and AVIF: the `meta` box describes the images and says where their metadata lies. */
export function* walkHeif(findings: Findings): Walk {
  findings.ignoresExifOrientation = true

  const meta = yield* findMeta()
  if (meta === null) return

  const primaryId = primaryItemId(meta)
  findings.size = displayedSize(meta, primaryId)

  for (const item of metadataItems(meta, primaryId)) {
    const { kind, isDeflated } = item
    findings.keep({ kind, isDeflated, bytes: yield* readItem(item, meta) })
  }
}

function* findMeta(): Walk<Box[] | null> {
  let offset = 0

  while (true) {
    const header = yield range(offset, 8)
    const shortSize = new BoxReader(header).uint(4)
    const isLong = shortSize === 1
    const size = isLong ? new BoxReader(yield range(offset + 8, 8)).uint(8) : shortSize
    const headerLength = isLong ? 16 : 8

    if (tagAt(header, 4, 4) === 'meta') {
      const length = size === 0 ? MAX_BLOCK_BYTES : size - headerLength
      const meta = new BoxReader(yield range(offset + headerLength, length))
      meta.versionAndFlags()
      return meta.boxes()
    }
    if (size < headerLength) return null
    offset += size
  }
}

function primaryItemId(meta: readonly Box[]): number {
  const pitm = findBox(meta, 'pitm')
  if (pitm === undefined) return 1
  return pitm.uint(pitm.versionAndFlags().version === 0 ? 2 : 4)
}

function* readItem(item: MetadataItem, meta: readonly Box[]): Walk<Uint8Array> {
  const inline = findBox(meta, 'idat')?.rest() ?? new Uint8Array()
  const pieces: Uint8Array[] = []
  let room = MAX_BLOCK_BYTES

  for (const extent of item.extents) {
    // An extent of no length runs to the end.
    const length = Math.min(extent.length || room, room)
    const piece = item.isInline
      ? inline.subarray(extent.offset, extent.offset + length)
      : yield range(extent.offset, length)

    pieces.push(piece)
    room -= piece.length
  }
  return concat(pieces)
}
