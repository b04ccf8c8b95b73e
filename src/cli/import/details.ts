// Gets a sidecar's details to the server: some with the upload, and the rest afterwards.
import { basename } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { isVideo } from '../../media/image-type.ts'
import type { ApiClient, ApiRequest } from '../client/api-client.ts'
import type { Details } from '../export/sidecar.ts'
import type { AlbumMatcher } from './album-matcher.ts'
import type { MediaFile } from './files.ts'
import { type Arrival, errorFor, type ServerPhoto } from './send-file.ts'
import type { Sidecar } from './sidecars.ts'
import { thumbhashOf } from './thumbhash.ts'

/** Cloudflare allows a URL 16 KB. */
const MAX_QUERY_LENGTH = 8000

/** Fields that are set together. The first tells whether a record has them. */
const GROUPS = [
  ['caption'],
  ['filename'],
  ['takenAt', 'takenOffset'],
  ['latitude', 'longitude'],
  ['favorite'],
  ['tags'],
  ['thumbhash'],
] as const

/** An upload takes no place, and no field that is empty or too long for its URL. */
export async function uploadFields(
  file: MediaFile,
  sidecar?: Sidecar,
): Promise<Record<string, string>> {
  const { caption, filename = basename(file.path), takenAt, takenOffset } = sidecar?.details ?? {}
  const fields: Record<string, string> = filename ? { filename } : {}

  // An export says what the photo had, even if that was none.
  const { favorite, thumbhash = await thumbhashOf(file) } = sidecar?.details ?? {}
  if (thumbhash) fields.thumbhash = thumbhash
  if (favorite) fields.favorite = 'true'

  // The server would let this date win over a video's own, which is often in UTC too.
  if (takenAt && sidecar?.source === 'takeout' && !isVideo(file.type)) {
    fields.takenAt = takenAt + takenOffset
  }
  const fits =
    caption && `${new URLSearchParams({ ...fields, caption })}`.length <= MAX_QUERY_LENGTH
  return fits ? { ...fields, caption } : fields
}

/** It never undoes what the user has done since: an edit stays, and only a new photo is trashed. */
export class DetailsWriter {
  readonly #api: ApiClient
  readonly #albums: AlbumMatcher
  /** The server pairs a Live Photo's halves only outside the trash, so these go there last. */
  readonly #toTrash: Record<'still' | 'motion', string[]> = { still: [], motion: [] }
  /** The photos that have yet to join each album. */
  readonly #joining = new Map<string, string[]>()

  constructor(api: ApiClient, albums: AlbumMatcher) {
    this.#api = api
    this.#albums = albums
  }

  async apply(arrival: Arrival, sidecar: Sidecar): Promise<void> {
    const { id, isNew } = arrival
    const { poster, albums = [], isTrashed, half } = sidecar
    const path = `/api/photos/${id}`

    const record = arrival.record ?? (await this.#send<ServerPhoto>({ method: 'GET', path }))
    if (!record) return

    const changes = changesFor(record, sidecar, isNew)
    const isUnedited = isNew || record.updatedAt === record.createdAt
    if (isUnedited && Object.keys(changes).length > 0) {
      await this.#send({ method: 'PATCH', path, json: changes })
    }
    if (isNew && poster) {
      const file = new Blob([Buffer.from(poster.base64, 'base64')])
      await this.#send({ method: 'PUT', path: `${path}/${poster.rendition}`, file })
    }

    const goesToTrash = isNew && isTrashed
    for (const album of albums) {
      const albumId = await this.#albums.idOf(album)
      // A photo in the trash can join no album.
      if (goesToTrash) await this.#addToAlbum(albumId, [id])
      else this.#joining.set(albumId, [...(this.#joining.get(albumId) ?? []), id])
    }
    for (const albumId of this.#albums.coveredBy(sidecar.id ?? '')) {
      await this.#send({ method: 'PATCH', path: `/api/albums/${albumId}`, json: { coverId: id } })
    }

    if (!goesToTrash) return
    if (half) this.#toTrash[half].push(path)
    else await this.#send({ method: 'DELETE', path })
  }

  /** One call for each album. Should the run end before this, the next one makes up for it. */
  async fillAlbums(): Promise<void> {
    for (const [albumId, ids] of this.#joining) await this.#addToAlbum(albumId, ids)
    this.#joining.clear()
  }

  /** A still takes its motion along, so the motions that are left have no still. */
  async finish(): Promise<void> {
    for (const path of [...this.#toTrash.still, ...this.#toTrash.motion]) {
      await this.#send({ method: 'DELETE', path })
    }
  }

  async #addToAlbum(albumId: string, add: readonly string[]): Promise<void> {
    const path = `/api/albums/${albumId}/photos`
    const { status } = await this.#api.send({ method: 'POST', path, json: { add } })
    if (status === 200) return

    // An earlier release has no such call, and a plan may not allow so many at once.
    for (const id of add) await this.#send({ method: 'PUT', path: `${path}/${id}` })
  }

  /** A 404 is no failure: the photo or the album has been deleted meanwhile. */
  async #send<Data>(request: ApiRequest): Promise<Data | undefined> {
    const answer = await this.#api.send<Data>(request)
    if (answer.body.data || [204, 404].includes(answer.status)) return answer.body.data

    throw errorFor(this.#api, answer)
  }
}

/** The edit that gives a record its sidecar's details. */
function changesFor(record: Details, sidecar: Sidecar, isNew: boolean): Details {
  const { source, details } = sidecar

  const changed = GROUPS.filter((fields) => {
    const [first] = fields
    // A server of an earlier release lacks some fields, and would refuse them.
    if (details[first] === undefined || record[first] === undefined) return false

    // A photo that was there before may have been given these when it was uploaded.
    const comesWithUpload = ['caption', 'filename', 'favorite', 'thumbhash'].includes(first)
    const mayReplace = source === 'export' && (isNew || !comesWithUpload)
    const differs = fields.some((field) => !isDeepStrictEqual(record[field], details[field]))
    return differs && (mayReplace || record[first] === null || record[first] === false)
  })
  return Object.fromEntries(changed.flat().map((field) => [field, details[field]]))
}
