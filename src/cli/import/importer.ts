import { Mutex } from '../../client/backup/mutex.ts'
import type { Outcome } from '../../client/index.ts'
import { isVideo } from '../../media/image-type.ts'
import { FileError } from '../client/api-client.ts'
import { type Progress, summaryOf } from '../client/progress.ts'
import type { Transfer } from '../client/transfer.ts'
import { describeError } from '../describe-error.ts'
import { AlbumMatcher } from './album-matcher.ts'
import type { PhotoRecord } from './changes.ts'
import { type Arrival, DetailsWriter, hasDetails } from './details.ts'
import { type FoundFile, itemsInOrder, type LocalPhoto, readPhoto } from './items.ts'
import { MotionPhotos } from './motion-clips.ts'
import { Posters } from './posters.ts'
import { Records } from './records.ts'
import { Survey } from './survey.ts'
import { Uploader } from './uploader.ts'

/** The next batch is read while one is sent. */
const BATCH_SIZE = 100

/** Nothing is sent while the first batch is hashed, so it ends early with this much. */
const FIRST_BATCH_BYTES = 32_000_000

/** How many photos are given their details at a time. */
const COMPLETED_AT_ONCE = 8

export type ImportOutcome = 'uploaded' | 'present' | 'deleted' | 'unsupported' | 'clip'

/** One file, or the halves of an exported Live Photo. */
type Item = readonly LocalPhoto[]

/** What the server has, by hash. */
type Known = Map<string, Arrival | 'deleted'>

interface Arrived {
  readonly photo: LocalPhoto
  readonly arrival: Arrival
}

/** Backs up a folder. It keeps no state of its own: the server says what is left to do. */
export class Importer {
  readonly #progress: Progress<ImportOutcome>
  readonly #stop: AbortController
  readonly #survey: Survey
  readonly #uploader: Uploader
  readonly #records: Records
  readonly #albums: AlbumMatcher
  readonly #details: DetailsWriter
  readonly #posters: Posters
  readonly #lanes = Array.from({ length: COMPLETED_AT_ONCE }, () => new Mutex())
  /** The latest work on each set of related files. It never rejects. */
  readonly #groups = new Map<unknown, Promise<void>>()
  #completedCount = 0

  /** An error that would befall every file, such as a full quota, ends the run through `stop`. */
  constructor(transfer: Transfer<ImportOutcome>) {
    const { api, progress, stop } = transfer
    this.#progress = progress
    this.#stop = stop
    this.#survey = new Survey(progress)
    this.#uploader = new Uploader(transfer)
    this.#records = new Records(api)
    this.#albums = new AlbumMatcher(api)
    this.#details = new DetailsWriter(api, this.#albums)
    this.#posters = new Posters(api, stop.signal)
  }

  /** Returns what it did, in words. */
  async run(folder: string): Promise<string> {
    const progress = this.#progress
    const files = await this.#survey.filesIn(folder, this.#stop.signal)
    const items = itemsInOrder(files)
    const motionPhotos = new MotionPhotos(files)

    try {
      for (const album of this.#survey.albums()) await this.#albums.idOf(album)
      await this.#importAll(items, motionPhotos)
      if (this.#albums.refusal) throw this.#albums.refusal
    } catch (error) {
      this.#stop.abort(error)
    }

    return summaryOf([
      [progress.countOf('uploaded'), 'uploaded'],
      [progress.countOf('present'), 'already there'],
      [progress.countOf('deleted'), 'deleted on the server before'],
      [progress.countOf('failed'), 'failed'],
      [progress.left, 'not sent'],
      [this.#albums.madeCount, this.#albums.madeCount === 1 ? 'album made' : 'albums made'],
      [progress.countOf('clip'), 'passed over (a clip that its photo holds)'],
      ...this.#survey.counts(),
    ])
  }

  async #importAll(items: readonly FoundFile[][], motionPhotos: MotionPhotos): Promise<void> {
    const batches: Promise<void>[] = []

    try {
      for (let start = 0; start < items.length && !this.#uploader.failure; ) {
        const end = start === 0 ? firstBatchSize(items) : start + BATCH_SIZE
        const batch = await this.#read(items.slice(start, end), motionPhotos)
        start = end

        batches.push(this.#importBatch(batch).catch((error: unknown) => this.#stop.abort(error)))
        await batches.at(-2)
      }
    } finally {
      await Promise.all(batches)
    }

    // Only now, so that the photos which did arrive have got their details.
    if (this.#uploader.failure) throw this.#uploader.failure
  }

  async #read(batch: readonly FoundFile[][], motionPhotos: MotionPhotos): Promise<Item[]> {
    const items: Item[] = []

    for (const files of batch) {
      const item: LocalPhoto[] = []
      for (const file of files) {
        this.#stop.signal.throwIfAborted()
        try {
          if (await motionPhotos.hold(file)) this.#progress.count('clip')
          else item.push(await readPhoto(file))
        } catch (error) {
          this.#progress.fail(file.path, describeError(error))
        }
      }
      if (item.length > 0) items.push(item)
    }
    return items
  }

  async #importBatch(items: readonly Item[]): Promise<void> {
    // Copies of a file, such as those in Takeout's albums, go one after another, and only the first
    // is sent. So do files that the server might pair, whose order matters.
    const related = Map.groupBy(items, ([photo]) => photo?.contentId ?? photo?.sha256)

    const groups = [...related].map(([key, group]) => {
      const work = Promise.resolve(this.#groups.get(key))
        .then(() => this.#importGroup(group))
        .catch((error: unknown) => this.#stop.abort(error))
      this.#groups.set(key, work)
      return work
    })

    await Promise.all(groups)
    await this.#details.fillAlbums()
  }

  async #importGroup(group: readonly Item[]): Promise<void> {
    const known: Known = new Map()

    for (const item of group) {
      const arrived = await this.#send(item, known)
      const lane = this.#lanes[this.#completedCount++ % COMPLETED_AT_ONCE]
      await lane?.run(() => this.#complete(arrived))
    }
  }

  async #send(item: Item, known: Known): Promise<Arrived[]> {
    const outcomes = await this.#uploader.send(item.filter(({ sha256 }) => !known.has(sha256)))
    const arrived: Arrived[] = []

    for (const photo of item) {
      const outcome = outcomes.get(photo)
      const arrival = outcome ? await this.#arrivalOf(photo, outcome) : known.get(photo.sha256)
      if (!arrival) continue

      if (arrival === 'deleted') this.#progress.count('deleted')
      else arrived.push({ photo, arrival })
      // The record will have changed by the time that a further copy needs it.
      known.set(photo.sha256, arrival === 'deleted' ? arrival : { id: arrival.id, isNew: false })
    }
    return arrived
  }

  /** Gives undefined for a file that has failed, and reports that. */
  async #arrivalOf(photo: LocalPhoto, outcome: Outcome): Promise<Arrival | 'deleted' | undefined> {
    if (outcome.type === 'stored') {
      const record = outcome.photo as PhotoRecord | undefined
      return { id: outcome.file.id, isNew: !outcome.isUnconfirmed, record }
    }

    if (outcome.type === 'present') {
      const { id, status } = outcome.file
      if (!id || status !== 'present') return 'deleted'

      const needsRecord = hasDetails(photo) || isVideo(photo.type)
      return { id, isNew: false, record: needsRecord ? await this.#records.find(id) : undefined }
    }

    const { code, reason } = outcome.file
    if (code === 'unsupported_type') {
      this.#survey.leaveBehind(photo, reason)
      this.#progress.count('unsupported')
    } else {
      this.#progress.fail(photo.path, reason)
    }
    return undefined
  }

  /** Also for photos that were there already, since the run before may have ended half way. */
  async #complete(item: readonly Arrived[]): Promise<void> {
    const newIds = item.flatMap(({ arrival }) => (arrival.isNew ? [arrival.id] : []))

    // The video is first, because a still takes it along to the trash.
    for (const { photo, arrival } of item.toReversed()) {
      try {
        if (hasDetails(photo)) await this.#details.apply(arrival, photo)
        await this.#posters.supply(arrival, photo)

        const followsItsStill = isVideo(photo.type) && newIds.length > 1
        if (arrival.isNew && photo.sidecar?.isTrashed && !followsItsStill) {
          await this.#details.trash(arrival.id, photo, newIds)
        }
        this.#progress.count(arrival.isNew ? 'uploaded' : 'present')
      } catch (error) {
        if (!(error instanceof FileError)) throw error
        this.#progress.fail(photo.path, error.message)
      }
    }
  }
}

function firstBatchSize(items: readonly FoundFile[][]): number {
  let bytes = 0

  for (const [index, files] of items.slice(0, BATCH_SIZE).entries()) {
    for (const { size } of files) bytes += size
    if (bytes >= FIRST_BATCH_BYTES) return index + 1
  }
  return BATCH_SIZE
}
