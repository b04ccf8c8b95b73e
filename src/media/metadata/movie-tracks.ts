import type { BoxReader } from './box-reader.ts'
import { type BoxPlace, contentOf, eachBox, firstBox } from './boxes.ts'
import type { MovieTags } from './movie-tags.ts'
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
    if (box.type === 'mdia') yield* eachBox(box, (child) => visitMedia(child, track))
    if (box.type === 'meta') tags.addList(yield* contentOf(box), { isOfTrack: true })
  })
  return track
}

function* visitMedia(box: BoxPlace, track: Track): Walk {
  if (box.type === 'mdhd') {
    const { timescale, duration } = readTimes(yield* contentOf(box))
    track.timescale = timescale
    track.duration = duration
  }
  if (box.type === 'hdlr') track.handler = (yield* contentOf(box)).skip(8).tag()

  // Some writers leave the size out of the track's header. The codec's description has one too.
  if (box.type === 'minf' && track.handler === 'vide' && track.width === 0) {
    const stbl = yield* firstBox(box, 'stbl')
    const stsd = stbl && (yield* firstBox(stbl, 'stsd'))
    if (stsd === null) return

    const description = (yield* contentOf(stsd)).skip(40)
    track.width = description.uint(2)
    track.height = description.uint(2)
  }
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
