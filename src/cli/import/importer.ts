import { openAsBlob } from 'node:fs'
import { isVideo } from '../../media/image-type.ts'
import type { ContentStatus } from '../../photos/photo-repository.ts'
import { type ApiClient, FileError } from '../client/api-client.ts'
import { inParallel } from '../client/in-parallel.ts'
import { photosByIds } from '../client/photos-by-ids.ts'
import { type Progress, summaryOf } from '../client/progress.ts'
import type { Transfer } from '../client/transfer.ts'
import { describeError } from '../describe-error.ts'
import { AlbumMatcher } from './album-matcher.ts'
import { Background } from './background.ts'
import { uploadFields } from './changes.ts'
import { DetailsWriter, hasDetails } from './details.ts'
import { type FoundFile, itemsInOrder, type LocalPhoto, readPhoto } from './items.ts'
import { MotionPhotos } from './motion-clips.ts'
import { type Arrival, type ServerPhoto, sendFile, UnsupportedError } from './send-file.ts'
import { Survey } from './survey.ts'

/** Small enough that uploading starts soon, large enough that asking costs little. */
const CHECKED_AT_ONCE = 100

export type ImportOutcome = 'uploaded' | 'present' | 'deleted' | 'unsupported' | 'clip'

/** One file, or the halves of an exported Live Photo. */
type Item = readonly LocalPhoto[]

/** What the server has, by hash. */
type Known = Map<string, Arrival | 'deleted'>

interface Arrived {
  readonly photo: LocalPhoto
  readonly arrival: Arrival
}

/** Backs up a folder. It keeps no state of its own: the server's `check` says what is left to do. */
export class Importer {
  readonly #api: ApiClient
  readonly #progress: Progress<ImportOutcome>
  readonly #stop: AbortController
  readonly #survey: Survey
  readonly #albums: AlbumMatcher
  readonly #details: DetailsWriter
  readonly #background = new Background()
  /** Once the server has said that it takes no video, no more are sent, since each may be charged. */
  #videoRefusal: UnsupportedError | undefined
  /** The other videos wait for the first one's answer, to learn that. */
  #firstVideo: Promise<unknown> | undefined

  /** An error that would befall every file, such as a full quota, ends the run through `stop`. */
  constructor({ api, progress, stop }: Transfer<ImportOutcome>) {
    this.#api = api
    this.#progress = progress
    this.#stop = stop
    this.#survey = new Survey(progress)
    this.#albums = new AlbumMatcher(api)
    this.#details = new DetailsWriter(api, this.#albums)
  }

  /** Returns what it did, in words. */
  async run(folder: string): Promise<string> {
    const progress = this.#progress
    const files = await this.#survey.filesIn(folder, this.#stop.signal)
    const items = itemsInOrder(files)
    const motionPhotos = new MotionPhotos(files)

    try {
      for (const album of this.#survey.albums()) await this.#albums.idOf(album)
      for (let start = 0; start < items.length; start += CHECKED_AT_ONCE) {
        const batch = items.slice(start, start + CHECKED_AT_ONCE)
        await this.#importBatch(await this.#read(batch, motionPhotos))
      }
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
    const known = await this.#check(items.flat())

    // Copies of a file, such as those in Takeout's albums, go one after another, and only the first
    // is sent. So do files that the server might pair, whose order matters.
    const related = Map.groupBy(items, ([photo]) => photo?.contentId ?? photo?.sha256)

    await inParallel([...related.values()], async (group) => {
      for (const item of group) {
        const arrived = await this.#send(item, known)
        if (item === group.at(-1)) await this.#background.start(() => this.#complete(arrived))
        else await this.#complete(arrived)
      }
    }).finally(() => this.#background.finish())

    await this.#details.fillAlbums()
  }

  async #check(photos: readonly LocalPhoto[]): Promise<Known> {
    const { data: statuses } = await this.#api.call<ContentStatus[]>({
      method: 'POST',
      path: '/api/photos/check',
      json: { sha256: [...new Set(photos.map(({ sha256 }) => sha256))] },
    })

    const withDetails = new Set(photos.filter(hasDetails).map(({ sha256 }) => sha256))
    const ids = statuses.flatMap(({ sha256, status, id }) =>
      status === 'present' && id && withDetails.has(sha256) ? [id] : [],
    )
    const records = await photosByIds<ServerPhoto>(this.#api, ids, 'with=albums')

    const known: Known = new Map()
    for (const { sha256, status, id } of statuses) {
      if (status === 'trashed' || status === 'deleted') known.set(sha256, 'deleted')
      else if (id) known.set(sha256, { id, isNew: false, record: records.get(id) })
    }
    return known
  }

  async #send(item: Item, known: Known): Promise<Arrived[]> {
    const arrived: Arrived[] = []

    for (const photo of item) {
      const found = known.get(photo.sha256)
      // Sending it would bring back what the user chose to delete.
      if (found === 'deleted') {
        this.#progress.count('deleted')
        continue
      }

      try {
        const arrival = found ?? (await this.#upload(photo))
        arrived.push({ photo, arrival })
        // The record will have changed by the time that a further copy needs it.
        known.set(photo.sha256, { id: arrival.id, isNew: false })
      } catch (error) {
        this.#giveUp(photo, error)
      }
    }
    return arrived
  }

  /** Also for photos that were there already, since the run before may have ended half way. */
  async #complete(item: readonly Arrived[]): Promise<void> {
    const newIds = item.flatMap(({ arrival }) => (arrival.isNew ? [arrival.id] : []))

    // The video is first, because a still takes it along to the trash.
    for (const { photo, arrival } of item.toReversed()) {
      try {
        if (hasDetails(photo)) await this.#details.apply(arrival, photo)

        const followsItsStill = isVideo(photo.type) && newIds.length > 1
        if (arrival.isNew && photo.sidecar?.isTrashed && !followsItsStill) {
          await this.#details.trash(arrival.id, photo, newIds)
        }
        this.#progress.count(arrival.isNew ? 'uploaded' : 'present')
      } catch (error) {
        this.#giveUp(photo, error)
      }
    }
  }

  #giveUp(photo: LocalPhoto, error: unknown): void {
    if (!(error instanceof FileError)) throw error

    if (error instanceof UnsupportedError) {
      this.#survey.leaveBehind(photo, error.message)
      this.#progress.count('unsupported')
    } else {
      this.#progress.fail(photo.path, error.message)
    }
  }

  async #upload(photo: LocalPhoto): Promise<Arrival> {
    if (!isVideo(photo.type)) return this.#sendBytes(photo)

    if (this.#firstVideo) await this.#firstVideo
    if (this.#videoRefusal) throw this.#videoRefusal

    const sending = this.#sendBytes(photo)
    const answered = sending.catch((error: unknown) => {
      if (error instanceof UnsupportedError) this.#videoRefusal = error
    })
    this.#firstVideo ??= answered
    return sending
  }

  async #sendBytes(photo: LocalPhoto): Promise<Arrival> {
    let file: Blob
    try {
      file = await openAsBlob(photo.location)
    } catch (cause) {
      throw new FileError(describeError(cause), { cause })
    }
    return sendFile(this.#api, file, { sha256: photo.sha256, ...(await uploadFields(photo)) })
  }
}
