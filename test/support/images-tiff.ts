// A writer of TIFF and DNG files, which puts their directories wherever it is told to.
import { uint } from './images-formats.ts'

const TAGS = {
  subfileType: 0x00fe,
  width: 0x0100,
  height: 0x0101,
  bitsPerSample: 0x0102,
  compression: 0x0103,
  photometric: 0x0106,
  description: 0x010e,
  make: 0x010f,
  model: 0x0110,
  strip: 0x0111,
  orientation: 0x0112,
  samplesPerPixel: 0x0115,
  stripLength: 0x0117,
  below: 0x014a,
  jpeg: 0x0201,
  jpegLength: 0x0202,
  xmp: 0x02bc,
  iptc: 0x83bb,
  exif: 0x8769,
  profile: 0x8773,
  gps: 0x8825,
  takenAt: 0x9003,
  latitude: 2,
  longitude: 4,
  mpfEntries: 0xb002,
  dngVersion: 0xc612,
  defaultScale: 0xc61e,
  cropSize: 0xc620,
  activeArea: 0xc68d,
}

/** `strip` and `jpeg` are an image's bytes. `below`, `exif`, `gps` and `next` are directories. */
export type Fields = {
  [Name in keyof typeof TAGS]?: number | number[] | string | Buffer | Fields | Fields[]
} & { next?: Fields }

export const DNG_VERSION = Buffer.from([1, 4, 0, 0])

/** The sensor's data in a DNG. */
export const rawImage = (fields: Fields = {}): Fields => ({
  subfileType: 0,
  width: 60,
  height: 40,
  compression: 7,
  photometric: 32803,
  ...fields,
})

/**
 * Each directory follows its values, so the first one ends the file, unless `firstAtStart`.
 * `gap` bytes come before each directory.
 */
export function tiffWith(
  first: Fields,
  { bigEndian = false, isBig = false, firstAtStart = false, gap = 0 } = {},
): Buffer {
  const word = isBig ? 8 : 4
  const number = (length: number, value: number): Buffer => {
    const bytes = Buffer.concat([uint(Math.min(length, 6), value, 'LE')], length)
    return bigEndian ? bytes.reverse() : bytes
  }

  const startLength = firstAtStart ? 600 : 2 * word
  const pieces: Buffer[] = []
  let end = startLength

  function append(bytes: Buffer): number {
    pieces.push(bytes)
    end += bytes.length
    return end - bytes.length
  }

  function entry(tag: number, value: unknown): Buffer {
    const isText = typeof value === 'string'
    const isBytes = isText || Buffer.isBuffer(value)
    const numbers = [value]
      .flat()
      .map((item) => (isBytes || typeof item === 'number' ? item : place(item)))
    const data = isBytes
      ? Buffer.from(isText ? `${value}\0` : value)
      : Buffer.concat(numbers.map((item) => number(4, item)))

    const type = isBytes ? (isText ? 2 : 7) : 4
    const stored = data.length <= word ? Buffer.concat([data], word) : number(word, append(data))
    const count = isBytes ? data.length : numbers.length
    return Buffer.concat([number(2, tag), number(2, type), number(word, count), stored])
  }

  function table({ next, ...given }: Fields): Buffer {
    const fields = { ...given }
    for (const name of ['strip', 'jpeg']) {
      if (!fields[name]) continue
      fields[`${name}Length`] = fields[name].length
      fields[name] = append(fields[name])
    }

    const entries = Object.entries(fields)
      .sort(([a], [b]) => TAGS[a] - TAGS[b])
      .map(([name, value]) => entry(TAGS[name], value))
    const link = number(word, next ? place(next) : 0)
    return Buffer.concat([number(isBig ? 8 : 2, entries.length), ...entries, link])
  }

  function place(fields: Fields): number {
    const bytes = table(fields)
    append(Buffer.alloc(gap))
    return append(bytes)
  }

  const leading = firstAtStart ? [table(first)] : []
  const header = [
    Buffer.from(bigEndian ? 'MM' : 'II'),
    ...(isBig ? [43, 8, 0] : [42]).map((value) => number(2, value)),
    number(word, firstAtStart ? 2 * word : place(first)),
  ]
  return Buffer.concat([Buffer.concat([...header, ...leading], startLength), ...pieces])
}
