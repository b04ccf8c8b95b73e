import { type BoxReader, findBox } from './box-reader.ts'
import { type BoxPlace, contentOf, eachBox, firstBox } from './boxes.ts'
import { GOPRO } from './movie-makers.ts'
import type { MovieTags } from './movie-tags.ts'
import { searchableText } from './values.ts'
import type { Walk } from './walk.ts'

export interface Track {
  id: number
  /** `vide` for pictures, `soun` for sound. */
  handler: string
  isEnabled: boolean
  isSideways: boolean
  width: number
  height: number
  /** How many units of `duration` make a second. */
  timescale: number
  duration: number
}

/** No real pixel is more than this many times as wide as it is high, or the reverse. */
const MAX_PIXEL_SHAPE = 10

interface Times {
  /** In seconds since 1904, in UTC. */
  readonly createdAt: number
  readonly timescale: number
  readonly duration: number
}

export function readMovieHeader(mvhd: BoxReader): Times & { isSideways: boolean } {
  const times = readTimes(mvhd)
  mvhd.skip(16) // The rate, the volume and reserved bytes.
  return { ...times, isSideways: turnsSideways(mvhd) }
}

export function* walkTrack(trak: BoxPlace, tags: MovieTags): Walk<Track> {
  const track: Track = {
    id: 0,
    handler: '',
    isEnabled: false,
    isSideways: false,
    width: 0,
    height: 0,
    timescale: 0,
    duration: 0,
  }

  yield* eachBox(trak, function* (box) {
    if (box.type === 'tkhd') readTrackHeader(yield* contentOf(box), track)
    if (box.type === 'mdia') yield* eachBox(box, (child) => visitMedia(child, track, tags))
    if (box.type === 'meta') tags.addList(yield* contentOf(box), { isOfTrack: true })
  })
  return track
}

function* visitMedia(box: BoxPlace, track: Track, tags: MovieTags): Walk {
  if (box.type === 'mdhd') {
    const { timescale, duration } = readTimes(yield* contentOf(box))
    track.timescale = timescale
    track.duration = duration
  }
  if (box.type === 'hdlr') {
    const hdlr = yield* contentOf(box)
    track.handler = hdlr.skip(8).tag()
    // The handler's name is the only mark on an early GoPro's video.
    if (searchableText(hdlr.rest()).includes(GOPRO.make)) tags.addAll(GOPRO)
  }
  if (box.type === 'minf' && track.handler === 'vide') {
    const stbl = yield* firstBox(box, 'stbl')
    const stsd = stbl && (yield* firstBox(stbl, 'stsd'))
    if (stsd) readCodec(yield* contentOf(stsd), track)
  }
}

/**
 * The track's header should hold the size as displayed. Some writers leave it out, and some repeat
 * the size as coded although the pixels are not square.
 */
function readCodec(stsd: BoxReader, track: Track): void {
  const width = stsd.skip(40).uint(2)
  const height = stsd.uint(2)
  const isAsCoded = track.width === width && track.height === height
  if (track.width > 0 && !isAsCoded) return

  track.width = width
  track.height = height

  // The resolution, the codec's name and the depth come before the boxes.
  const pasp = findBox(stsd.skip(50).boxes(), 'pasp')
  const pixelShape = pasp ? pasp.uint(4) / pasp.uint(4) : 1
  if (pixelShape >= 1 / MAX_PIXEL_SHAPE && pixelShape <= MAX_PIXEL_SHAPE) track.width *= pixelShape
}

/** The start of `mvhd` and `mdhd`. */
function readTimes(header: BoxReader): Times {
  const length = header.versionAndFlags().version === 1 ? 8 : 4
  const known = (value: number): number => (value >= 256 ** length - 1 ? 0 : value)

  const createdAt = known(header.uint(length))
  const timescale = header.skip(length).uint(4)
  return { createdAt, timescale, duration: known(header.uint(length)) }
}

function readTrackHeader(tkhd: BoxReader, track: Track): void {
  const { version, flags } = tkhd.versionAndFlags()
  const timeLength = version === 1 ? 8 : 4

  track.isEnabled = (flags & 1) === 1
  track.id = tkhd.skip(2 * timeLength).uint(4)
  tkhd.skip(timeLength + 20) // The duration, the layer, the group, the volume and reserved bytes.
  track.isSideways = turnsSideways(tkhd)
  track.width = tkhd.fixedPoint()
  track.height = tkhd.fixedPoint()
}

/** Reads a matrix of nine numbers, which starts with the cosine and the sine of its turn. */
function turnsSideways(header: BoxReader): boolean {
  const cosine = header.fixedPoint()
  const sine = header.fixedPoint()
  header.skip(28)
  return Math.abs(sine) > Math.abs(cosine)
}
