// The keys of a user's store, where PLACE is a photo's `timelineOrder` and its id:
//
//   cursor              how far the feed has been applied
//   timeline/PLACE      a photo, and likewise under trash/ and motion/
//   in/ALBUM/PLACE      marks a photo of the timeline as being in an album
//   keys/ID             all the keys that a photo has, its record's first
//   album/ID            an album
import type { Schemas } from '../api/schema.ts'
import type { Entry, Store } from '../storage/storage.ts'
import type { Album, Photo, PhotoQuery } from './types.ts'

const CURSOR = 'cursor'
const TIMELINE = 'timeline/'

/** How many photos are read at a time while a filter looks for matches. */
const SCANNED_AT_ONCE = 500

export class LocalCopy {
  readonly #store: Store

  constructor(store: Store) {
    this.#store = store
  }

  async cursor(): Promise<string | undefined> {
    const [cursor] = await this.#store.get<string>([CURSOR])
    return cursor
  }

  /**
   * Saves a page of the feed and its cursor in one step. Gives false, and saves nothing, if the copy
   * is no longer at `since`, because another tab or process has synced or cleared it.
   */
  async apply(page: Schemas['PageOfChanges'], since: string | undefined): Promise<boolean> {
    const photoChanges = page.data.filter((change) => change.type === 'photo')
    const albumChanges = page.data.filter((change) => change.type === 'album')
    const oldKeys = await this.#store.get<string[]>(photoChanges.map(({ id }) => `keys/${id}`))

    const entries: Entry<unknown>[] = [
      ...oldKeys.flatMap((keys = []) => keys.map((key) => [key, undefined] as const)),
      ...photoChanges.flatMap(({ id, data }) => entriesOf(id, data as Photo | null)),
      ...albumChanges.map(({ id, data }) => [`album/${id}`, data ?? undefined] as const),
    ]
    if (page.meta.cursor !== since) entries.push([CURSOR, page.meta.cursor])

    return this.#store.write(entries, { key: CURSOR, value: since })
  }

  clear(): Promise<void> {
    return this.#store.clear()
  }

  async photo(id: string): Promise<Photo | undefined> {
    let missedKey: string | undefined

    // A sync may move the record between the two reads.
    while (true) {
      const [[key] = []] = await this.#store.get<string[]>([`keys/${id}`])
      if (key === undefined || key === missedKey) return undefined

      const [photo] = await this.#store.get<Photo>([key])
      if (photo) return photo
      missedKey = key
    }
  }

  async photos(query: PhotoQuery): Promise<Photo[]> {
    const { limit = Infinity, trashed, oldestFirst, where } = query
    const album = query.album ?? undefined
    const isIndexed = album !== undefined && !trashed
    const prefix = isIndexed ? `in/${album}/` : trashed ? 'trash/' : TIMELINE
    const matches = (photo: Photo | undefined): photo is Photo =>
      photo !== undefined &&
      (album === undefined || photo.albumIds.includes(album)) &&
      (where?.(photo) ?? true)

    let found: Photo[] = []
    let after = query.after ? prefix + placeOf(query.after) : undefined

    while (found.length < limit) {
      const wanted = where ? SCANNED_AT_ONCE : limit - found.length
      const range = { prefix, after, limit: wanted, descending: !oldestFirst }
      const entries = await this.#store.list<Photo>(range)
      const photos = isIndexed
        ? await this.#store.get<Photo>(entries.map(([key]) => TIMELINE + key.slice(prefix.length)))
        : entries.map(([, photo]) => photo)

      found = found.concat(photos.filter(matches))
      if (entries.length < wanted) break
      after = entries[entries.length - 1]?.[0]
    }
    return found.slice(0, limit)
  }

  async albums(): Promise<Album[]> {
    const entries = await this.#store.list<Album>({ prefix: 'album/', limit: Infinity })
    const ageOf = ({ createdAt, id }: Album) => createdAt + id

    return entries.map(([, album]) => album).sort((a, b) => (ageOf(a) < ageOf(b) ? 1 : -1))
  }
}

function entriesOf(id: string, photo: Photo | null): Entry<unknown>[] {
  if (!photo) return [[`keys/${id}`, undefined]]

  const place = placeOf(photo)
  const section = sectionOf(photo)
  const albumIds = section === TIMELINE ? photo.albumIds : []
  const entries: Entry<unknown>[] = [
    [section + place, photo],
    ...albumIds.map((album) => [`in/${album}/${place}`, true] as const),
  ]
  return [...entries, [`keys/${id}`, entries.map(([key]) => key)]]
}

function sectionOf({ kind, deletedAt }: Photo): string {
  if (kind === 'motion') return 'motion/'
  return deletedAt === null ? TIMELINE : 'trash/'
}

function placeOf({ timelineOrder, id }: Pick<Photo, 'id' | 'timelineOrder'>): string {
  return `${timelineOrder} ${id}`
}
