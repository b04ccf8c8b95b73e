// A writer of HEIF's boxes. Its files describe an image in full, but have no pixels to decode.
import { uint } from './images-formats.ts'

export function box(type, ...contents) {
  const data = Buffer.concat(contents.map((content) => Buffer.from(content)))
  return Buffer.concat([uint(4, data.length + 8), Buffer.from(type, 'latin1'), data])
}

export const fullBox = (type, version, ...contents) => box(type, [version, 0, 0, 0], ...contents)

export const ftyp = (major, ...compatible) => box('ftyp', major, uint(4, 0), ...compatible)
export const ispe = (width, height) => fullBox('ispe', 0, uint(4, width), uint(4, height))
export const irot = (quarterTurns) => box('irot', [quarterTurns])
export const imir = () => box('imir', [1])
export const clap = (width, height) =>
  box('clap', ...[width * 2, 2, height, 1, 0, 1, 0, 1].map((value) => uint(4, value)))

const TILE = 1
const PRIMARY = 2
export const GAIN_MAP = 3

export const exifItem = (block, options) => ({
  type: 'Exif',
  data: Buffer.concat([uint(4, 6), Buffer.from('Exif\0\0'), block]),
  ...options,
})

export const xmpItem = (packet, { encoding = '', ...options } = {}) => ({
  type: `mime\0application/rdf+xml\0${encoding}`,
  data: Buffer.from(packet),
  ...options,
})

/**
 * A grid image with `properties`, between a tile and a gain map of other sizes. An item may be
 * `inline`, or say which image it `describes`. Each is split into two extents, and `padding` bytes
 * follow them. `metaLast` puts the boxes that locate them after all that, as Samsung does.
 */
export function heifWith({
  brand = 'heic',
  properties = [ispe(400, 300)],
  items = [],
  padding = 0,
  metaLast = false,
} = {}) {
  const head = ftyp(brand, 'mif1', brand)
  const stored = items.filter(({ inline }) => !inline).map(({ data }) => data)
  const mdat = box('mdat', ...stored, Buffer.alloc(padding))

  const dataAt = head.length + 8 + (metaLast ? 0 : metaBox(properties, items, 0).length)
  const meta = metaBox(properties, items, dataAt)
  return Buffer.concat(metaLast ? [head, mdat, meta] : [head, meta, mdat])
}

function metaBox(properties, given, dataAt) {
  const items = given.map((item, index) => ({ id: 10 + index, describes: PRIMARY, ...item }))
  const infe = ({ id, type }) => fullBox('infe', 2, uint(2, id), uint(2, 0), type, '\0')
  const cdsc = ({ id, describes }) => box('cdsc', uint(2, id), uint(2, 1), uint(2, describes))
  const owns = (id, numbers) => [uint(2, id), [numbers.length, ...numbers.map((n) => n | 0x80)]]

  const ipma = [
    ...owns(TILE, [1]),
    ...owns(
      PRIMARY,
      properties.map((_, index) => index + 4),
    ),
    ...owns(GAIN_MAP, [2, 3]),
  ]

  return fullBox(
    'meta',
    0,
    fullBox('pitm', 0, uint(2, PRIMARY)),
    fullBox('iinf', 0, uint(2, items.length), ...items.map(infe)),
    fullBox('iref', 0, ...items.map(cdsc)),
    box(
      'iprp',
      box('ipco', ispe(512, 512), ispe(9000, 100), irot(1), ...properties),
      fullBox('ipma', 0, uint(4, 3), ...ipma),
    ),
    box('idat', ...items.filter(({ inline }) => inline).map(({ data }) => data)),
    ilocBox(items, dataAt),
  )
}

function ilocBox(items, dataAt) {
  const next = { inline: 0, stored: dataAt }

  const locations = items.flatMap(({ id, inline, data }) => {
    const place = inline ? 'inline' : 'stored'
    const base = next[place]
    next[place] += data.length

    const half = data.length >> 1
    const extents = [0, half, half, data.length - half].map((value) => uint(4, value))
    return [uint(2, id), uint(2, inline ? 1 : 0), uint(2, 0), uint(4, base), uint(2, 2), ...extents]
  })
  return fullBox('iloc', 1, [0x44, 0x40], uint(2, items.length), ...locations)
}
