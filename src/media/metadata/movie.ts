import { toHex } from '../../lib/bytes.ts'
import { type BoxPlace, contentOf, eachBox, WHOLE_FILE } from './boxes.ts'
import { Fragments } from './movie-fragments.ts'
import { EXIF_BOXES, exifIn, readSonyZone } from './movie-makers.ts'
import { MovieTags } from './movie-tags.ts'
import { readMovieHeader, type Track, walkTrack } from './movie-tracks.ts'
import { findLastPieces } from './tail.ts'
import { type Findings, range, type Walk } from './walk.ts'

const UUID = {
  xmp: 'be7acfcb97a942e89c71999491e3afac',
  sony: '55534d5421d24fcebb88695cfac9c740',
  canon: '85c0b687820f11e08111f4ce462b6a48',
}

const FRAGMENT = /.{4}moof.{4}mfhd/gs

/** Enough for any real file, where sound and timed metadata have tracks too. */
const MAX_TRACKS = 64

/** MP4 and QuickTime. It only moves forward, and steps over the frames and the sample tables. */
export function* walkMovie(findings: Findings): Walk {
  const movie = new Movie(findings)

  try {
    yield* eachBox(WHOLE_FILE, (box) => movie.visitTop(box))
    movie.countFragments()
  } finally {
    movie.report()
  }
}

class Movie {
  readonly #findings: Findings
  readonly #tags = new MovieTags()
  readonly #tracks: Track[] = []
  #header = { createdAt: 0, timescale: 0, duration: 0, isSideways: false }
  #fragments: Fragments | null = null
  #hasSkippedAhead = false
  #seconds = 0

  constructor(findings: Findings) {
    this.#findings = findings
  }

  *visitTop(box: BoxPlace): Walk<number | null> {
    if (box.type === 'moov') yield* eachBox(box, (child) => this.#visitMovie(child))
    if (box.type === 'meta') this.#tags.addList(yield* contentOf(box))
    if (box.type === 'uuid') yield* this.#visitUuid(box)
    return box.type === 'moof' ? yield* this.#visitFragment(box) : null
  }

  /** Call only after the last fragment, since the length of some of them would be a wrong answer. */
  countFragments(): void {
    if (this.#fragments === null) return
    this.#seconds = Math.max(
      this.#header.duration / this.#header.timescale || 0,
      this.#fragments.seconds,
    )
  }

  report(): void {
    const { createdAt, timescale, duration, isSideways } = this.#header
    const declared = this.#fragments === null ? duration : this.#fragments.declaredDuration
    this.#findings.duration = declared > 0 ? declared / timescale : this.#seconds
    this.#findings.movie = this.#tags.facts(createdAt)
    this.#findings.ignoresExifOrientation = true

    const videos = this.#tracks.filter(({ handler, width }) => handler === 'vide' && width > 0)
    const shown = videos.find(({ isEnabled }) => isEnabled) ?? videos[0]
    if (shown === undefined) return

    const { width, height } = shown
    const isTurned = shown.isSideways !== isSideways
    this.#findings.size = isTurned ? { width: height, height: width } : { width, height }
  }

  *#visitMovie(box: BoxPlace): Walk {
    if (box.type === 'mvhd') this.#header = readMovieHeader(yield* contentOf(box))
    if (box.type === 'mvex') this.#fragments = new Fragments(yield* contentOf(box))
    if (box.type === 'meta') this.#tags.addList(yield* contentOf(box))
    if (box.type === 'uuid') yield* this.#visitUuid(box)
    if (box.type === 'udta') yield* eachBox(box, (child) => this.#visitUserData(child))

    if (box.type === 'trak' && this.#tracks.length < MAX_TRACKS) {
      this.#tracks.push(yield* walkTrack(box, this.#tags))
    }
  }

  *#visitUserData(box: BoxPlace): Walk {
    if (box.type === 'meta') this.#tags.addList(yield* contentOf(box))
    else if (box.type === 'XMP_') yield* this.#keepXmp(box)
    else if (box.type === 'uuid') yield* this.#visitUuid(box)
    else if (EXIF_BOXES.has(box.type)) yield* this.#keepExif(box)
    else if (MovieTags.reads(box.type)) this.#tags.addUserData(box.type, yield* contentOf(box))
  }

  *#visitUuid(box: BoxPlace): Walk {
    const uuid = toHex(yield range(box.start, 16))
    const content = { ...box, start: box.start + 16 }

    if (uuid === UUID.xmp) yield* this.#keepXmp(content)
    if (uuid === UUID.sony) this.#tags.addAll(readSonyZone(yield* contentOf(content)))
    if (uuid === UUID.canon) yield* eachBox(content, (child) => this.#keepExif(child))
  }

  /** Returns where the last fragments begin, if those before them can be skipped. */
  *#visitFragment(moof: BoxPlace): Walk<number | null> {
    const fragments = this.#fragments
    if (fragments === null) return null

    fragments.add(yield* contentOf(moof), this.#tracks)
    if (this.#hasSkippedAhead || !fragments.canSkipAhead(this.#tracks)) return null
    this.#hasSkippedAhead = true

    // It takes as many fragments to end every track as it took to begin them.
    return yield* findLastPieces(this.#findings, FRAGMENT, moof.end, { count: fragments.count })
  }

  *#keepExif(box: BoxPlace): Walk {
    const bytes = EXIF_BOXES.has(box.type) && exifIn((yield* contentOf(box)).rest())
    if (bytes) this.#findings.keep({ kind: 'exif', bytes })
  }

  *#keepXmp(box: BoxPlace): Walk {
    this.#findings.keep({ kind: 'xmp', bytes: (yield* contentOf(box)).rest() })
  }
}
