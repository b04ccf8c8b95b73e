import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { ImageUrls } from '../../media/image-links.ts'
import type { ApiClient } from '../client/api-client.ts'
import { inParallel } from '../client/in-parallel.ts'
import { photosByIds } from '../client/photos-by-ids.ts'
import { type Progress, summaryOf } from '../client/progress.ts'
import type { Transfer } from '../client/transfer.ts'
import { describeError } from '../describe-error.ts'
import { ExportFolder } from './export-folder.ts'
import {
  ALBUMS_FILE,
  type ExportedAlbum,
  FORMAT,
  inOrderMade,
  type Poster,
  sidecarPath,
} from './sidecar.ts'

const DOWNLOAD_TRIES = 3

/** The links of this many photos are asked for together, just before they are used. */
const LINKED_AT_ONCE = 200

/** Allows for a clock that is behind the server's. */
const LINK_MARGIN_MS = 10 * 60_000

export type ExportOutcome = 'saved' | 'present' | 'deleted'

interface FeedPhoto {
  readonly id: string
  readonly filename: string | null
  readonly type: string
  readonly kind?: string
  readonly previewAt?: string | null
  readonly sha256: string
  readonly createdAt: string
  readonly albumIds: readonly string[]
  readonly urls?: ImageUrls
}

interface Library {
  readonly photo: Map<string, FeedPhoto>
  readonly album: Map<string, ExportedAlbum>
}

interface FeedEntry {
  readonly type: string
  readonly id: string
  readonly data: object | null
}

/** Saves a library. It keeps no state of its own: a file that has the right hash is not fetched again. */
export class Exporter {
  readonly #api: ApiClient
  readonly #progress: Progress<ExportOutcome>
  readonly #stop: AbortController

  constructor({ api, progress, stop }: Transfer<ExportOutcome>) {
    this.#api = api
    this.#progress = progress
    this.#stop = stop
  }

  /** Returns what it did, in words. */
  async run(root: string): Promise<string> {
    const progress = this.#progress
    const library = await this.#readLibrary()
    const folder = await ExportFolder.open(root)

    const albums = inOrderMade(library.album.values())
    await folder.saveJson(join(root, ALBUMS_FILE), { ...FORMAT, albums })

    progress.expect(library.photo.size)
    await this.#saveAll(library, folder).catch((error: unknown) => this.#stop.abort(error))

    return summaryOf([
      [progress.countOf('saved'), 'saved'],
      [progress.countOf('present'), 'already there'],
      [progress.countOf('deleted'), 'deleted on the server meanwhile'],
      [progress.countOf('failed'), 'failed'],
      [progress.left, 'not saved'],
      [albums.length, albums.length === 1 ? 'album' : 'albums'],
    ])
  }

  /** By the feed, which gives the trash too, and each photo's albums. */
  async #readLibrary(): Promise<Library> {
    const library: Library = { photo: new Map(), album: new Map() }

    for (let meta = { cursor: '', hasMore: true }; meta.hasMore; ) {
      const path = `/api/changes?limit=1000&links=false&since=${meta.cursor}`
      const page = await this.#api.call<FeedEntry[], typeof meta>({ method: 'GET', path })

      for (const { type, id, data } of page.data) {
        if (type !== 'photo' && type !== 'album') continue

        const records: Map<string, object> = library[type]
        if (data) records.set(id, data)
        else records.delete(id)
      }
      meta = page.meta
    }
    return library
  }

  async #saveAll(library: Library, folder: ExportFolder): Promise<void> {
    const photos = [...library.photo.values()]

    for (let start = 0; start < photos.length; start += LINKED_AT_ONCE) {
      const some = photos.slice(start, start + LINKED_AT_ONCE)
      const ids = some.map(({ id }) => id)
      const linked = await photosByIds<FeedPhoto>(this.#api, ids, 'trashed=with&filter=id;urls')

      await inParallel(some, (photo) => {
        return this.#save({ ...photo, urls: linked.get(photo.id)?.urls }, library, folder)
      })
    }
  }

  async #save(photo: FeedPhoto, library: Library, folder: ExportFolder): Promise<void> {
    this.#stop.signal.throwIfAborted()
    const path = folder.pathOf(photo)
    const { urls: _, albumIds, ...record } = photo
    const albums = albumIds.flatMap((id) => library.album.get(id) ?? [])

    let poster: Poster | undefined
    try {
      if (photo.kind === 'video' || photo.previewAt) poster = await this.#posterOf(photo)
    } catch (error) {
      return this.#fail(path, error)
    }

    // The sidecar is first, so that no photo is ever imported without its details.
    await folder.saveJson(sidecarPath(path), { ...FORMAT, ...record, albums, poster })
    if (await folder.has(path, photo.sha256)) return this.#progress.count('present')

    try {
      this.#progress.count(await this.#download(photo, path, folder))
    } catch (error) {
      this.#fail(path, error)
    }
  }

  #fail(path: string, error: unknown): void {
    this.#stop.signal.throwIfAborted()
    this.#progress.fail(path, describeError(error))
  }

  /** What an app supplied: a video's poster, or a photo's turned or redacted preview. The larger is enough. */
  async #posterOf(photo: FeedPhoto): Promise<Poster | undefined> {
    const urls = await this.#linksOf(photo)
    if (!urls) return undefined

    for (const rendition of ['preview', 'thumbnail'] as const) {
      const answer = await fetch(urls[rendition], { signal: this.#stop.signal, redirect: 'manual' })
      const base64 = Buffer.from(await answer.bytes()).toString('base64')

      if (answer.ok) return { rendition, base64 }
      if (answer.status !== 404) throw new Error(`Its poster was answered with ${answer.status}.`)
    }
    return undefined
  }

  async #download(
    photo: FeedPhoto,
    path: string,
    folder: ExportFolder,
  ): Promise<'saved' | 'deleted'> {
    const { signal } = this.#stop
    let link = (await this.#linksOf(photo))?.original

    for (let tries = 1; link !== undefined; tries++) {
      try {
        const { ok, status, body } = await fetch(link, { signal, redirect: 'manual' })
        if (!ok || !body) throw new Error(`Its original was answered with ${status}.`)

        await folder.saveBytes(path, body, photo.sha256)
        return 'saved'
      } catch (error) {
        if (tries === DOWNLOAD_TRIES) throw error

        // A long export outlasts its links.
        if (tries > 1) await sleep(2000, undefined, { signal })
        link = (await this.#freshLinks(photo))?.original
      }
    }
    return 'deleted'
  }

  async #linksOf(photo: FeedPhoto): Promise<ImageUrls | undefined> {
    const areGood = photo.urls && Date.parse(photo.urls.expiresAt) > Date.now() + LINK_MARGIN_MS
    return areGood ? photo.urls : this.#freshLinks(photo)
  }

  /** Undefined if the photo has been deleted for good. */
  async #freshLinks({ id }: FeedPhoto): Promise<ImageUrls | undefined> {
    const answer = await this.#api.send<FeedPhoto>({
      method: 'GET',
      path: `/api/photos/${id}?trashed=with`,
    })
    if (answer.status !== 200 && answer.status !== 404) throw new Error(this.#api.explain(answer))
    return answer.body.data?.urls
  }
}
