import { type SQL, sql } from 'drizzle-orm'
import type { Variant } from '../../media/object-paths.ts'
import { isUuid } from '../../repository/columns.ts'
import { invalidCursor } from '../../repository/cursor.ts'
import { type Database, run } from '../../repository/drizzle/database.ts'
import { isToken } from '../share-links.ts'
import {
  type Gallery,
  type GalleryPage,
  type GuestPhoto,
  hasPicture,
  notShared,
  type PhotoInGallery,
  type ShareFacts,
} from './gallery.ts'
import {
  guestPhoto,
  liveShare,
  members,
  photosBeside,
  placeOf,
  sharedCover,
  sharedPhoto,
} from './gallery-sql.ts'

const shareFacts = sql`share.originals, share.name as title, share.description`

export class DrizzleGallery implements Gallery {
  readonly #db: Database
  readonly #token: string
  readonly #share: SQL

  constructor(db: Database, token: string) {
    this.#db = db
    this.#token = token
    this.#share = liveShare(token)
  }

  async page({ limit, after }: { limit: number; after?: string }): Promise<GalleryPage> {
    type Found = ShareFacts & { found: GuestPhoto[]; chosen: GuestPhoto | null; hasPlace: boolean }

    // The one photo more tells whether a next page exists.
    const { found, chosen, hasPlace, ...share } = await this.#one<Found>(sql`
      select ${shareFacts}, ${photosBeside('after', after, limit + 1)} as found,
        ${sharedCover} as chosen,
        ${after ? sql`exists ${placeOf(after)}` : sql`true`} as "hasPlace"
      from ${this.#share}, ${members}`)

    if (!hasPlace) throw invalidCursor()
    // An album may be empty for a while. Chosen photos that are all gone leave nothing to open.
    if (found.length === 0 && share.title === null && !after) throw notShared()

    const photos = found.slice(0, limit)
    const last = found.length > limit ? photos.at(-1) : undefined
    const cover = [chosen, ...photos].find((photo) => photo && hasPicture(photo)) ?? null
    return { ...share, photos, cover, nextAfter: last?.id ?? null }
  }

  async photo(id: string): Promise<PhotoInGallery> {
    if (!isUuid(id)) throw notShared()

    return this.#one(sql`
      select ${shareFacts}, ${guestPhoto} as photo,
        ${photosBeside('before', id, 1)} -> 0 ->> 'id' as "previousId",
        ${photosBeside('after', id, 1)} -> 0 ->> 'id' as "nextId"
      from ${this.#share}, ${members}, ${sharedPhoto(id)}`)
  }

  async file(id: string, variant: Variant): Promise<{ filename: string | null }> {
    if (!isUuid(id)) throw notShared()

    const shared = sql`from ${this.#share}, ${sharedPhoto(id)}`
    return variant === 'original'
      ? this.#one(sql`select photos.filename ${shared} and share.originals`)
      : this.#one(sql`select null as filename ${shared}`)
  }

  async #one<Found>(query: SQL): Promise<Found> {
    if (!isToken(this.#token)) throw notShared()

    const { rows } = await run(this.#db.execute(query))
    if (!rows[0]) throw notShared()
    return rows[0] as Found
  }
}
