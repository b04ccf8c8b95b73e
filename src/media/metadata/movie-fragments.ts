import { BoxReader, findBox } from './box-reader.ts'
import type { Track } from './movie-tracks.ts'

/** Flags that say which fields a box has. */
const TFHD = { baseOffset: 0x1, descriptionIndex: 0x2, defaultDuration: 0x8 }
const TRUN = { dataOffset: 0x1, firstFlags: 0x4, durations: 0x100 }
const OTHER_SAMPLE_FIELDS = [0x200, 0x400, 0x800]

/**
 * The length of a fragmented video, as browsers and screen recorders write it. Its header is
 * written before the recording ends, so the length is usually the sum of its samples.
 */
export class Fragments {
  /** In the movie's timescale, or 0 if the file does not say. */
  readonly declaredDuration: number
  /** How many have been added. */
  count = 0
  #allSayTheirStart = true
  readonly #defaultDurations = new Map<number, number>()
  readonly #spans = new Map<Track, { start: number; end: number }>()

  constructor(mvex: BoxReader) {
    const boxes = mvex.boxes()
    const mehd = findBox(boxes, 'mehd')
    this.declaredDuration = mehd ? versionedTime(mehd) : 0

    for (const { content } of boxes.filter(({ type }) => type === 'trex')) {
      const trex = new BoxReader(content).skip(4)
      this.#defaultDurations.set(trex.uint(4), trex.skip(4).uint(4))
    }
  }

  /** Of the longest track, so far. */
  get seconds(): number {
    const spans = [...this.#spans]
    return Math.max(0, ...spans.map(([track, { start, end }]) => (end - start) / track.timescale))
  }

  /** Whether the last fragments alone would now complete the length. */
  canSkipAhead(tracks: readonly Track[]): boolean {
    const played = tracks.filter(({ handler }) => handler === 'vide' || handler === 'soun')
    const haveAllBegun = played.every((track) => this.#spans.has(track))
    return this.#allSayTheirStart && haveAllBegun
  }

  add(moof: BoxReader, tracks: readonly Track[]): void {
    this.count += 1

    for (const { content } of moof.boxes().filter(({ type }) => type === 'traf')) {
      const boxes = new BoxReader(content).boxes()
      const tfhd = findBox(boxes, 'tfhd')
      if (tfhd === undefined) continue

      const { id, sampleDuration } = this.#readHeader(tfhd)
      const track = tracks.find((candidate) => candidate.id === id)
      if (track === undefined) continue

      const earlier = this.#spans.get(track)
      const tfdt = findBox(boxes, 'tfdt')
      this.#allSayTheirStart &&= tfdt !== undefined
      const from = tfdt ? versionedTime(tfdt) : (earlier?.end ?? track.duration)
      const length = boxes
        .filter(({ type }) => type === 'trun')
        .reduce((sum, run) => sum + runDuration(new BoxReader(run.content), sampleDuration), 0)

      // A piece of a live stream does not start at 0, and has no samples before its fragments.
      const start = earlier?.start ?? (track.duration > 0 ? 0 : from)
      this.#spans.set(track, { start, end: from + length })
    }
  }

  #readHeader(tfhd: BoxReader): { id: number; sampleDuration: number } {
    const { flags } = tfhd.versionAndFlags()
    const id = tfhd.uint(4)
    if (flags & TFHD.baseOffset) tfhd.skip(8)
    if (flags & TFHD.descriptionIndex) tfhd.skip(4)

    const own = flags & TFHD.defaultDuration ? tfhd.uint(4) : undefined
    return { id, sampleDuration: own ?? this.#defaultDurations.get(id) ?? 0 }
  }
}

function runDuration(trun: BoxReader, sampleDuration: number): number {
  const { flags } = trun.versionAndFlags()
  const samples = trun.uint(4)
  if (!(flags & TRUN.durations)) return samples * sampleDuration

  if (flags & TRUN.dataOffset) trun.skip(4)
  if (flags & TRUN.firstFlags) trun.skip(4)
  const otherBytes = 4 * OTHER_SAMPLE_FIELDS.filter((field) => flags & field).length

  let total = 0
  for (let sample = 0; sample < samples; sample++) {
    total += trun.uint(4)
    trun.skip(otherBytes)
  }
  return total
}

function versionedTime(box: BoxReader): number {
  return box.uint(box.versionAndFlags().version === 1 ? 8 : 4)
}
