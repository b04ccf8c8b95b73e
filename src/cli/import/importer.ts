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
import { DetailsWriter, uploadFields } from './details.ts'
import { type LocalFile, type MediaFile, sha256Of, walk } from './files.ts'
import { type Arrival, type ServerPhoto, sendFile, UnsupportedError } from './send-file.ts'
import { type Sidecar, Sidecars } from './sidecars.ts'

/** Small enough that uploading starts soon, large enough that asking costs little. */
const CHECKED_AT_ONCE = 100

export type ImportOutcome = 'uploaded' | 'present' | 'deleted' | 'unsupported'

interface LocalPhoto extends MediaFile {
  readonly sha256: string
  readonly sidecar: Sidecar | undefined
}

/** Backs up a folder. It keeps no state of its own: the server's `check` says what is left to do. */
export class Importer {
  readonly #api: ApiClient
  readonly #progress: Progress<ImportOutcome>
  readonly #stop: AbortController
  readonly #albums: AlbumMatcher
  readonly #details: DetailsWriter
  readonly #sidecars = new Sidecars((file, reason) => this.#leaveBehind(file, reason))
  #leftBehindCount = 0
  /** Sidecars are among these until they are used. */
  #clutterCount = 0
  /** Once the server has said that it takes no video, no more are sent, since each may be charged. */
  #videoRefusal: UnsupportedError | undefined

  /** An error that would befall every file, such as a full quota, ends the run through `stop`. */
  constructor({ api, progress, stop }: Transfer<ImportOutcome>) {
    this.#api = api
    this.#progress = progress
    this.#stop = stop
    this.#albums = new AlbumMatcher(api)
    this.#details = new DetailsWriter(api, this.#albums)
  }

  /** Returns what it did, in words. */
  async run(folder: string): Promise<string> {
    const progress = this.#progress
    const files = await this.#findMedia(folder)

    try {
      for await (const album of this.#sidecars.albums()) await this.#albums.idOf(album)
      for (let start = 0; start < files.length; start += CHECKED_AT_ONCE) {
        await this.#importBatch(files.slice(start, start + CHECKED_AT_ONCE))
      }
      await this.#details.finish()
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
      [this.#leftBehindCount, 'left behind (named above)'],
      [this.#clutterCount - this.#sidecars.usedCount, 'passed over (hidden, or not a photo)'],
    ])
  }

  async #findMedia(folder: string): Promise<MediaFile[]> {
    const files: MediaFile[] = []
    const progress = this.#progress

    await walk(
      folder,
      {
        media(file) {
          files.push(file)
          progress.expect()
        },
        clutter: (file) => {
          this.#clutterCount++
          this.#sidecars.add(file)
        },
        unsupported: (file, reason) => this.#leaveBehind(file, reason),
        unreadable({ path }, error) {
          progress.expect()
          progress.fail(path, describeError(error))
        },
      },
      this.#stop.signal,
    )
    return files
  }

  #leaveBehind({ path }: LocalFile, reason: string): void {
    this.#leftBehindCount++
    this.#progress.leaveBehind(path, reason)
  }

  async #importBatch(files: readonly MediaFile[]): Promise<void> {
    // Takeout repeats a photo in the folder of each of its albums. Only the first copy is sent.
    const copies = Map.groupBy(await this.#read(files), ({ sha256 }) => sha256)
    const { data: statuses } = await this.#api.call<ContentStatus[]>({
      method: 'POST',
      path: '/api/photos/check',
      json: { sha256: [...copies.keys()] },
    })

    const withSidecar = statuses.flatMap(({ sha256, status, id }) =>
      status === 'present' && id && copies.get(sha256)?.[0]?.sidecar ? [id] : [],
    )
    const records = await photosByIds<ServerPhoto>(this.#api, withSidecar)

    await inParallel(statuses, async ({ sha256, status, id }) => {
      let known: Arrival | null = id ? { id, isNew: false, record: records.get(id) } : null

      for (const photo of copies.get(sha256) ?? []) {
        // Sending these would bring back what the user chose to delete.
        if (status === 'trashed' || status === 'deleted') this.#progress.count('deleted')
        else
          known = await this.#importOne(photo, known).catch((error) => this.#giveUp(photo, error))
      }
    })
    await this.#details.fillAlbums()
  }

  async #read(files: readonly MediaFile[]): Promise<LocalPhoto[]> {
    const photos: LocalPhoto[] = []

    for (const file of files) {
      this.#stop.signal.throwIfAborted()
      try {
        const sidecar = await this.#sidecars.of(file)
        photos.push({ ...file, sha256: await sha256Of(file.location), sidecar })
      } catch (error) {
        this.#progress.fail(file.path, describeError(error))
      }
    }
    return photos
  }

  /** Returns the photo as a further copy finds it, whose record may have changed. */
  async #importOne(photo: LocalPhoto, known: Arrival | null): Promise<Arrival> {
    const arrival = known ?? (await this.#upload(photo))
    // Also for a photo that is there already, since the run before may have ended half way.
    if (photo.sidecar) await this.#details.apply(arrival, photo.sidecar)

    this.#progress.count(arrival.isNew ? 'uploaded' : 'present')
    return { id: arrival.id, isNew: false }
  }

  #giveUp(photo: LocalPhoto, error: unknown): null {
    if (!(error instanceof FileError)) throw error

    if (error instanceof UnsupportedError) {
      if (isVideo(photo.type)) this.#videoRefusal = error
      this.#leaveBehind(photo, error.message)
      this.#progress.count('unsupported')
    } else {
      this.#progress.fail(photo.path, error.message)
    }
    return null
  }

  async #upload(photo: LocalPhoto): Promise<Arrival> {
    if (this.#videoRefusal && isVideo(photo.type)) throw this.#videoRefusal

    let file: Blob
    try {
      file = await openAsBlob(photo.location)
    } catch (cause) {
      throw new FileError(describeError(cause), { cause })
    }
    const fields = { sha256: photo.sha256, ...(await uploadFields(photo, photo.sidecar)) }
    return sendFile(this.#api, file, fields)
  }
}
