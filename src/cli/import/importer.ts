import { openAsBlob } from 'node:fs'
import { basename } from 'node:path'
import type { ContentStatus } from '../../photos/photo-repository.ts'
import { type ApiClient, FileError } from '../client/api-client.ts'
import { inParallel } from '../client/in-parallel.ts'
import { type Progress, summaryOf } from '../client/progress.ts'
import type { Transfer } from '../client/transfer.ts'
import { describeError } from '../describe-error.ts'
import {
  ALBUMS_FILE,
  readAlbums,
  readSidecar,
  type Sidecar,
  sidecarPath,
} from '../export/sidecar.ts'
import { AlbumMatcher } from './album-matcher.ts'
import { sha256Of, walk } from './files.ts'

/** Small enough that uploading starts soon, large enough that asking costs little. */
const CHECKED_AT_ONCE = 100

/** Cloudflare allows a URL 16 KB. */
const MAX_QUERY_LENGTH = 8000

const STATUSES_ABOUT_THE_FILE = [400, 413, 415, 422]

export type ImportOutcome = 'uploaded' | 'present' | 'deleted'

interface LocalPhoto {
  readonly path: string
  readonly sha256: string
  /** What `fstop export` wrote beside it. */
  readonly sidecar: Sidecar | undefined
}

interface ServerPhoto {
  readonly id: string
  readonly createdAt: string
  readonly updatedAt: string
}

/** Backs up a folder. It keeps no state of its own: the server's `check` says what is left to do. */
export class Importer {
  readonly #api: ApiClient
  readonly #progress: Progress<ImportOutcome>
  readonly #stop: AbortController
  readonly #albums: AlbumMatcher
  /** Files that are no photos. One leaves this set when it proves to be a sidecar. */
  readonly #others = new Set<string>()

  /** An error that would befall every file, such as a full quota, ends the run through `stop`. */
  constructor({ api, progress, stop }: Transfer<ImportOutcome>) {
    this.#api = api
    this.#progress = progress
    this.#stop = stop
    this.#albums = new AlbumMatcher(api)
  }

  /** Returns what it did, in words. */
  async run(folder: string): Promise<string> {
    const progress = this.#progress
    const paths = await this.#findImages(folder)

    try {
      await this.#importAlbums()
      for (let start = 0; start < paths.length; start += CHECKED_AT_ONCE) {
        await this.#importBatch(paths.slice(start, start + CHECKED_AT_ONCE))
      }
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
      [this.#others.size, 'passed over (hidden, or not a photo)'],
    ])
  }

  async #findImages(folder: string): Promise<string[]> {
    const paths: string[] = []
    const progress = this.#progress

    await walk(
      folder,
      {
        image(path) {
          paths.push(path)
          progress.expect()
        },
        other: (path) => this.#others.add(path),
        unreadable(path, error) {
          progress.expect()
          progress.fail(path, describeError(error))
        },
      },
      this.#stop.signal,
    )
    return paths
  }

  /** An export lists its albums apart, so that empty ones come along and all keep their order. */
  async #importAlbums(): Promise<void> {
    for (const path of [...this.#others].filter((one) => basename(one) === ALBUMS_FILE)) {
      const albums = await readAlbums(path)
      if (albums) this.#others.delete(path)
      for (const album of albums ?? []) await this.#albums.idOf(album)
    }
  }

  async #importBatch(paths: readonly string[]): Promise<void> {
    const photos = await this.#read(paths)
    const { data: statuses } = await this.#api.call<ContentStatus[]>({
      method: 'POST',
      path: '/api/photos/check',
      json: { sha256: photos.map(({ sha256 }) => sha256) },
    })

    await inParallel([...photos.entries()], ([index, photo]) =>
      this.#importOne(photo, statuses[index]).catch((error: unknown) => {
        if (!(error instanceof FileError)) throw error
        this.#progress.fail(photo.path, error.message)
      }),
    )
  }

  async #read(paths: readonly string[]): Promise<LocalPhoto[]> {
    const photos: LocalPhoto[] = []

    for (const path of paths) {
      this.#stop.signal.throwIfAborted()
      try {
        const sidecar = this.#others.has(sidecarPath(path)) ? await readSidecar(path) : undefined
        if (sidecar) this.#others.delete(sidecarPath(path))
        photos.push({ path, sha256: await sha256Of(path), sidecar })
      } catch (error) {
        this.#progress.fail(path, describeError(error))
      }
    }
    return photos
  }

  async #importOne(photo: LocalPhoto, known: ContentStatus | undefined): Promise<void> {
    // Sending these would bring back what the user chose to delete.
    if (known?.status === 'trashed' || known?.status === 'deleted')
      return this.#progress.count('deleted')

    const { id, isNew } = known?.id ? { id: known.id, isNew: false } : await this.#upload(photo)
    // Also for a photo that is there already, since the run before may have ended half way.
    if (photo.sidecar) await this.#applySidecar(id, photo.sidecar, isNew)

    this.#progress.count(isNew ? 'uploaded' : 'present')
  }

  async #upload({ path, sha256, sidecar }: LocalPhoto): Promise<{ id: string; isNew: boolean }> {
    const file = await openAsBlob(path).catch((cause: unknown) => {
      throw new FileError(describeError(cause), { cause })
    })
    const details = sidecar ? queryFor(sidecar) : new URLSearchParams({ filename: basename(path) })
    const request = { method: 'POST', path: `/api/photos?sha256=${sha256}&${details ?? ''}`, file }

    const answer = await this.#api.send<ServerPhoto>(request)
    if (answer.body.data) return { id: answer.body.data.id, isNew: answer.status === 201 }

    const reason = this.#api.explain(answer)
    throw STATUSES_ABOUT_THE_FILE.includes(answer.status)
      ? new FileError(reason)
      : new Error(reason)
  }

  /** It never undoes what the user has done since: an edit stays, and only a new photo is trashed. */
  async #applySidecar(id: string, sidecar: Sidecar, isNew: boolean): Promise<void> {
    const { caption, filename, albums, deletedAt } = sidecar
    const path = `/api/photos/${id}`

    if (!queryFor(sidecar)) {
      const { data } = await this.#api.call<ServerPhoto>({ method: 'GET', path })
      const isUnedited = data.updatedAt === data.createdAt
      if (isUnedited) await this.#api.call({ method: 'PATCH', path, json: { caption, filename } })
    }
    for (const album of albums) {
      await this.#api.call({
        method: 'PUT',
        path: `/api/albums/${await this.#albums.idOf(album)}/photos/${id}`,
      })
    }
    if (isNew && deletedAt !== null) await this.#api.call({ method: 'DELETE', path })
  }
}

/** The details as an upload's query. Undefined if they are too long for one, or empty, which it ignores. */
function queryFor({ caption, filename }: Sidecar): URLSearchParams | undefined {
  const query = new URLSearchParams({ caption: caption ?? '', filename: filename ?? '' })
  const fits = caption !== '' && filename !== '' && String(query).length <= MAX_QUERY_LENGTH

  return fits ? query : undefined
}
