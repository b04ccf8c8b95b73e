import type { ByteRange } from '../../lib/bytes.ts'
import { tagAt } from '../../lib/bytes.ts'
import { type Box, BoxReader, findBox } from './box-reader.ts'
import { type Block, MAX_BLOCKS_OF_KIND } from './walk.ts'

const MAX_EXTENTS = 16

type Content = Pick<Block, 'kind' | 'isDeflated'>

interface Location {
  /** Whether the extents lie in the `idat` box rather than in the file at large. */
  readonly isInline: boolean
  readonly extents: readonly ByteRange[]
}

export type MetadataItem = Content & Location

/**
 * The EXIF and XMP items in the order of their bytes, less those that describe only another image,
 * such as a gain map. Some writers attach the photo's own to a tile, so those are the last resort.
 */
export function metadataItems(meta: readonly Box[], primaryId: number): MetadataItem[] {
  const contents = [...itemContents(meta)]
  const locations = itemLocations(meta)
  const subjects = itemSubjects(meta)

  const isOwn = (id: number): boolean => subjects.get(id)?.includes(primaryId) ?? true
  const ownKinds = new Set(contents.filter(([id]) => isOwn(id)).map(([, { kind }]) => kind))

  const items = contents
    .filter(([id, { kind }]) => isOwn(id) || !ownKinds.has(kind))
    .flatMap(([id, content]) => {
      const location = locations.get(id)
      return location ? [{ ...content, ...location }] : []
    })

  return (['exif', 'xmp'] as const)
    .flatMap((wanted) => items.filter(({ kind }) => kind === wanted).slice(0, MAX_BLOCKS_OF_KIND))
    .sort((a, b) => (a.extents[0]?.offset ?? 0) - (b.extents[0]?.offset ?? 0))
}

function itemContents(meta: readonly Box[]): Map<number, Content> {
  const contents = new Map<number, Content>()
  const iinf = findBox(meta, 'iinf')
  if (iinf === undefined) return contents

  iinf.count(iinf.versionAndFlags().version === 0 ? 2 : 4)
  for (const { content } of iinf.boxes()) {
    const infe = new BoxReader(content)
    const id = infe.uint(infe.versionAndFlags().version < 3 ? 2 : 4)
    infe.uint(2) // The protection index.
    const type = infe.tag()

    if (type === 'Exif') contents.set(id, { kind: 'exif' })
    if (type !== 'mime') continue

    const [_name, mimeType, encoding] = tagAt(infe.rest(), 0, 256).split('\0')
    if (mimeType === 'application/rdf+xml') {
      contents.set(id, { kind: 'xmp', isDeflated: encoding === 'deflate' })
    }
  }
  return contents
}

function itemLocations(meta: readonly Box[]): Map<number, Location> {
  const locations = new Map<number, Location>()
  const iloc = findBox(meta, 'iloc')
  if (iloc === undefined) return locations

  const { version } = iloc.versionAndFlags()
  const [offsetSize, lengthSize] = nibbles(iloc.uint(1))
  const [baseSize, indexSize] = nibbles(iloc.uint(1))
  const idSize = version < 2 ? 2 : 4

  for (let items = iloc.count(idSize); items > 0; items--) {
    const id = iloc.uint(idSize)
    const method = version === 0 ? 0 : iloc.uint(2) & 0x0f
    const isInOtherFile = iloc.uint(2) !== 0
    const base = iloc.uint(baseSize)

    const length = iloc.uint(2)
    if (length > MAX_EXTENTS) {
      iloc.skip(length * ((version > 0 ? indexSize : 0) + offsetSize + lengthSize))
      continue
    }

    const extents = Array.from({ length }, () => {
      if (version > 0) iloc.uint(indexSize)
      return { offset: base + iloc.uint(offsetSize), length: iloc.uint(lengthSize) }
    })
    if (method <= 1 && !isInOtherFile) locations.set(id, { isInline: method === 1, extents })
  }
  return locations
}

/** For each item that says so, the images that it describes. */
function itemSubjects(meta: readonly Box[]): Map<number, number[]> {
  const subjects = new Map<number, number[]>()
  const iref = findBox(meta, 'iref')
  if (iref === undefined) return subjects

  const idSize = iref.versionAndFlags().version === 0 ? 2 : 4
  for (const { type, content } of iref.boxes()) {
    if (type !== 'cdsc') continue

    const reference = new BoxReader(content)
    const id = reference.uint(idSize)
    const targets = Array.from({ length: reference.count(2) }, () => reference.uint(idSize))
    subjects.set(id, subjects.get(id)?.concat(targets) ?? targets)
  }
  return subjects
}

function nibbles(byte: number): [number, number] {
  return [byte >> 4, byte & 0x0f]
}
