import { type ApiClient, type ApiRequest, FileError } from '../client/api-client.ts'
import type { Details } from '../export/sidecar.ts'
import type { AlbumMatcher } from './album-matcher.ts'
import { changesFor, isDatedByDisk, type PhotoRecord } from './changes.ts'
import type { LocalPhoto } from './items.ts'

const STATUSES_ABOUT_THE_FILE = [400, 413, 415, 422]

export interface Arrival {
  readonly id: string
  /** False if the server had these bytes already. */
  readonly isNew: boolean
  /** Its record, where that has come along already. */
  readonly record?: PhotoRecord
}

/** Whether the import knows anything of a photo beyond its bytes. */
export function hasDetails(photo: LocalPhoto): boolean {
  return photo.sidecar !== undefined || photo.albums.length > 0 || isDatedByDisk(photo, Date.now())
}

/**
 * Gives a stored photo what could not go with its upload. An edit that the user has made since
 * stays, and only a new photo is trashed.
 */
export class DetailsWriter {
  readonly #api: ApiClient
  readonly #albums: AlbumMatcher
  /** The photos that the user has not edited. A further copy's sidecar may add to them. */
  readonly #unedited = new Set<string>()
  /** The photos that have yet to join each album. */
  readonly #joining = new Map<string, string[]>()

  constructor(api: ApiClient, albums: AlbumMatcher) {
    this.#api = api
    this.#albums = albums
  }

  async apply(arrival: Arrival, photo: LocalPhoto): Promise<void> {
    const { id, isNew } = arrival
    const { sidecar } = photo
    const record: PhotoRecord | undefined = arrival.record ?? (await this.#find(id))
    if (!record) return

    if (isNew || record.updatedAt === record.createdAt) this.#unedited.add(id)
    if (this.#unedited.has(id)) await this.#edit(id, changesFor(record, photo, isNew))

    const poster = isNew && (await sidecar?.readPoster?.())
    if (poster) {
      const file = new Blob([Buffer.from(poster.base64, 'base64')])
      await this.#send({ method: 'PUT', path: `/api/photos/${id}/${poster.rendition}`, file })
    }

    // Takeout puts both halves of a Live Photo in an album's folder, and the still stands for them.
    const joinsAlbums = record.kind !== 'motion' || sidecar?.source === 'export'
    for (const album of joinsAlbums ? photo.albums : []) {
      const albumId = await this.#albums.idOf(album)
      if (!albumId || record.albums?.some((joined) => joined.id === albumId)) continue

      // A photo in the trash can join no album.
      if (sidecar?.isTrashed) await this.#addToAlbum(albumId, [id])
      else this.#joining.set(albumId, [...(this.#joining.get(albumId) ?? []), id])
    }
    for (const albumId of this.#albums.coveredBy(sidecar?.id ?? '')) {
      await this.#send({ method: 'PATCH', path: `/api/albums/${albumId}`, json: { coverId: id } })
    }
  }

  /** Trashes a new photo. `newIds` has its other half too, if that came with it. */
  async trash(id: string, { contentId }: LocalPhoto, newIds: readonly string[]): Promise<void> {
    const keptVideos: string[] = []

    // A still would take along a video that the library had before. Trashing that first parts them,
    // and the still may then pair with another.
    while (contentId) {
      const motionId = (await this.#find(id))?.motionId
      if (!motionId || [...newIds, ...keptVideos].includes(motionId)) break

      await this.#send({ method: 'DELETE', path: `/api/photos/${motionId}` })
      keptVideos.push(motionId)
    }

    await this.#send({ method: 'DELETE', path: `/api/photos/${id}` })
    for (const videoId of keptVideos) {
      await this.#send({ method: 'POST', path: `/api/photos/${videoId}/restore` })
    }
  }

  /** One call for each album. Should the run end before this, the next one makes up for it. */
  async fillAlbums(): Promise<void> {
    const joining = [...this.#joining]
    this.#joining.clear()
    for (const [albumId, ids] of joining) await this.#addToAlbum(albumId, [...new Set(ids)])
  }

  #find(id: string): Promise<PhotoRecord | undefined> {
    return this.#send({ method: 'GET', path: `/api/photos/${id}?with=albums` })
  }

  async #edit(id: string, changes: Details): Promise<void> {
    const path = `/api/photos/${id}`
    const { takenAt, takenOffset } = changes
    if (Object.keys(changes).length > 0) await this.#send({ method: 'PATCH', path, json: changes })

    // Clearing a date clears its offset too, so an offset without a date takes a second edit.
    if (takenAt === null && takenOffset) {
      await this.#send({ method: 'PATCH', path, json: { takenOffset } })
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

    const reason = this.#api.explain(answer)
    throw STATUSES_ABOUT_THE_FILE.includes(answer.status)
      ? new FileError(reason)
      : new Error(reason)
  }
}
