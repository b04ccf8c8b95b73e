import { concat } from '../../lib/bytes.ts'
import { type Box, findBox } from './box-reader.ts'
import { contentOf, firstBox, WHOLE_FILE } from './boxes.ts'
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
  const meta = yield* firstBox(WHOLE_FILE, 'meta')
  return meta && (yield* contentOf(meta)).skip(4).boxes()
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
