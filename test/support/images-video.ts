// A writer of MP4 and QuickTime boxes. Its files describe a video in full, but have no frames.
import { randomBytes } from 'node:crypto'
import { uint } from './images-formats.ts'
import { box, ftyp, fullBox } from './images-heif.ts'

type Content = Buffer | string | number[]

const zeros = (length: number): Buffer => Buffer.alloc(length)
const fixed = (value: number): Buffer => uint(4, Math.round(value * 0x10000) >>> 0)
const long = (value: number): Buffer => Buffer.concat([zeros(2), uint(6, value)])

function matrix(degrees: number): Buffer[] {
  const [cos, sin] = [Math.cos, Math.sin].map((of) => of((degrees * Math.PI) / 180))
  return [cos, sin, 0, -sin, cos, 0, 0, 0, 0x4000].map(fixed)
}

/** `createdAt` is a UTC time, or the number to write. The timescale is 1,000. */
export function mvhd({
  createdAt = 0 as string | number,
  seconds = 2.5,
  version = 0,
  turn = 0,
} = {}): Buffer {
  const created =
    typeof createdAt === 'number' ? createdAt : Date.parse(`${createdAt}Z`) / 1000 + 2_082_844_800
  const time = (value: number): Buffer => (version === 1 ? long(value) : uint(4, value))
  const times = [time(created), time(0), uint(4, 1000), time(seconds * 1000)]
  return fullBox('mvhd', version, ...times, zeros(16), ...matrix(turn), zeros(28))
}

/** A track whose samples count in 600ths of a second, with `tableBytes` of sample tables. */
export function trak({
  id = 1,
  handler = 'vide',
  width = 60,
  height = 40,
  turn = 0,
  isEnabled = true,
  hasHeaderSize = true,
  tableBytes = 0,
  handlerName = '',
  codedWidth = 0,
  pixelShape = [] as number[],
  boxes = [] as Buffer[],
} = {}): Buffer {
  const size = (hasHeaderSize ? [width, height] : [0, 0]).map(fixed)
  const pasp = pixelShape.length > 0 ? box('pasp', ...pixelShape.map((side) => uint(4, side))) : []
  const coded = [uint(2, codedWidth || width), uint(2, height)]
  const codec = box('avc1', zeros(24), ...coded, zeros(50), box('avcC', zeros(7)), pasp)
  const tables = box('stbl', fullBox('stsd', 0, uint(4, 1), codec), box('stsz', zeros(tableBytes)))

  return box(
    'trak',
    box('tkhd', uint(4, +isEnabled), zeros(8), uint(4, id), zeros(24), ...matrix(turn), ...size),
    box(
      'mdia',
      fullBox('mdhd', 0, zeros(8), uint(4, 600), zeros(8)),
      fullBox('hdlr', 0, zeros(4), handler, zeros(12), handlerName, zeros(1)),
      box('minf', fullBox('hdlr', 0, 'dhlr', 'alis'), tables),
    ),
    ...boxes,
  )
}

const data = (text: string): Buffer => box('data', uint(4, 1), zeros(4), text)

/** Values under keys, as Apple and Android write them. In `udta`, ffmpeg adds a version. */
export function keyedMeta(values: Record<string, string>, { hasVersion = false } = {}): Buffer {
  const keys = Object.keys(values).map((key) => box('mdta', key))
  const items = Object.values(values).map((text, index) =>
    box(uint(4, index + 1).toString('latin1'), data(text)),
  )
  return box(
    'meta',
    zeros(hasVersion ? 4 : 0),
    fullBox('hdlr', 0, zeros(4), 'mdta', zeros(13)),
    fullBox('keys', 0, uint(4, keys.length), ...keys),
    box('ilst', ...items),
  )
}

/** Values under box types such as `©nam`, as iTunes and ffmpeg write them. */
export function itemMeta(values: Record<string, string>): Buffer {
  const items = Object.entries(values).map(([type, text]) => box(type, data(text)))
  return fullBox('meta', 0, fullBox('hdlr', 0, zeros(4), 'mdir', zeros(13)), box('ilst', ...items))
}

export const userText = (type: string, text: string): Buffer =>
  box(type, uint(2, Buffer.byteLength(text)), uint(2, 0x15c7), text)

export const loci = (name: Content, latitude: number, longitude: number): Buffer =>
  fullBox(
    'loci',
    0,
    zeros(2),
    name,
    zeros(2),
    fixed(longitude),
    fixed(latitude),
    zeros(4),
    'earth\0',
  )

export const uuidBox = (uuid: string, ...contents: Content[]): Buffer =>
  box('uuid', Buffer.from(uuid, 'hex'), ...contents)

/** Sony's box, with an item of no interest before the zone. */
export function sonyZone(minutes: number): Buffer {
  const item = (id: number, value: Buffer): Buffer =>
    Buffer.concat([uint(2, 10 + value.length), uint(4, id), zeros(4), value])
  const items = [item(0x0a, zeros(8)), item(0x0b, uint(2, minutes & 0xffff))]
  return uuidBox('55534d5421d24fcebb88695cfac9c740', box('MTDT', uint(2, 2), ...items))
}

/** Says that fragments follow, whose samples last a 30th of a second unless they say otherwise. */
export const mvex = (...boxes: Buffer[]): Buffer =>
  box('mvex', ...boxes, fullBox('trex', 0, uint(4, 1), uint(4, 1), uint(4, 20), zeros(8)))

/** A fragment of one track. `samples` is how many there are, or how long each lasts. */
export function fragment(
  samples: number | number[],
  { startsAt = -1, padding = 0, trackId = 1 } = {},
): Buffer {
  const trun = Array.isArray(samples)
    ? box(
        'trun',
        uint(4, 0x301),
        uint(4, samples.length),
        zeros(4),
        ...samples.flatMap((duration) => [uint(4, duration), uint(4, 999)]),
      )
    : box('trun', zeros(4), uint(4, samples))
  const tfdt = startsAt < 0 ? [] : fullBox('tfdt', 1, long(startsAt))
  const moof = box(
    'moof',
    fullBox('mfhd', 0, zeros(4)),
    box('traf', fullBox('tfhd', 0, uint(4, trackId)), tfdt, trun),
  )
  return Buffer.concat([moof, box('mdat', zeros(padding))])
}

/** A video of 60 × 40 unless `tracks` says otherwise, with `boxes` after them in its `moov`. */
export function videoWith({
  start = ftyp('mp42', 'isom'),
  header = mvhd(),
  tracks = [trak()],
  boxes = [] as Buffer[],
  padding = 100,
  hasLongSize = false,
  moovFirst = false,
  after = [] as Buffer[],
} = {}): Buffer {
  const moov = box('moov', header, ...tracks, ...boxes)
  const mdat = hasLongSize
    ? Buffer.concat([uint(4, 1), Buffer.from('mdat'), long(padding + 16), zeros(padding)])
    : box('mdat', zeros(padding))
  return Buffer.concat([start, ...(moovFirst ? [moov, mdat] : [mdat, moov]), ...after])
}

/** A video of exactly `size` bytes, with `moov` last. Its bytes are made as they are asked for. */
export function largeVideo(size: number) {
  const [start, moov] = [ftyp('mp42', 'isom'), box('moov', mvhd(), trak())]
  const head = Buffer.concat([
    start,
    uint(4, size - start.length - moov.length),
    Buffer.from('mdat'),
  ])

  return {
    bytesAt(offset: number, length: number): Buffer {
      const bytes = randomBytes(Math.min(length, size - offset))

      for (const [part, at] of [
        [head, -offset],
        [moov, size - moov.length - offset],
      ]) {
        if (at < bytes.length && -at < part.length)
          part.copy(bytes, Math.max(at, 0), Math.max(-at, 0))
      }
      return bytes
    },
  }
}
