import { type Box, BoxReader, findBox } from './box-reader.ts'
import type { Size } from './values.ts'

/** An item's size after its crop and turn, which apply in the order listed. A mirror keeps it. */
export function displayedSize(meta: readonly Box[], itemId: number): Size | null {
  const properties = propertiesOf(meta, itemId)

  const extents = findBox(properties, 'ispe')
  if (extents === undefined) return null

  extents.versionAndFlags()
  let size: Size = { width: extents.uint(4), height: extents.uint(4) }

  for (const { type, content } of properties) {
    if (type === 'clap') size = cropped(size, new BoxReader(content))
    if (type === 'irot') size = turned(size, new BoxReader(content))
  }
  return size
}

function cropped(size: Size, clap: BoxReader): Size {
  const width = Math.round(clap.uint(4) / clap.uint(4))
  const height = Math.round(clap.uint(4) / clap.uint(4))

  const fits = width >= 1 && width <= size.width && height >= 1 && height <= size.height
  return fits ? { width, height } : size
}

function turned(size: Size, irot: BoxReader): Size {
  const quarterTurns = irot.uint(1)
  return quarterTurns % 2 === 1 ? { width: size.height, height: size.width } : size
}

/** Tiles, thumbnails and depth maps have sizes too: `ipma` says which properties are whose. */
function propertiesOf(meta: readonly Box[], itemId: number): Box[] {
  const iprp = findBox(meta, 'iprp')?.boxes() ?? []
  const all = findBox(iprp, 'ipco')?.boxes() ?? []

  return iprp
    .filter(({ type }) => type === 'ipma')
    .flatMap(({ content }) => propertyNumbers(new BoxReader(content), itemId))
    .flatMap((number) => all[number - 1] ?? [])
}

function propertyNumbers(ipma: BoxReader, itemId: number): number[] {
  const { version, flags } = ipma.versionAndFlags()
  const isWide = (flags & 1) === 1

  for (let entries = ipma.count(4); entries > 0; entries--) {
    const id = ipma.uint(version === 0 ? 2 : 4)

    // The top bit of each number marks the property as essential.
    const numbers = Array.from({ length: ipma.uint(1) }, () =>
      isWide ? ipma.uint(2) & 0x7fff : ipma.uint(1) & 0x7f,
    )
    if (id === itemId) return numbers
  }
  return []
}
