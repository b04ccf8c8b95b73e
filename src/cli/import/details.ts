// Gets a sidecar's details to the server: some with the upload, and the rest afterwards.
import { basename } from 'node:path'
import { isVideo } from '../../media/image-type.ts'
import type { ApiClient, ApiRequest } from '../client/api-client.ts'
import type { Details } from '../export/sidecar.ts'
import type { AlbumMatcher } from './album-matcher.ts'
import type { MediaFile } from './files.ts'
import { type Arrival, refusal } from './send-file.ts'
import type { Sidecar } from './sidecars.ts'

/** Cloudflare allows a URL 16 KB. */
const MAX_QUERY_LENGTH = 8000

/** Fields that are set together. The first tells whether a record has them. */
const GROUPS = [
  ['caption'],
  ['filename'],
  ['takenAt', 'takenOffset'],
  ['latitude', 'longitude'],
] as const

interface ServerPhoto extends Details {
  readonly createdAt: string
  readonly updatedAt: string
}

/** An upload takes no place, and no field that is empty or too long for its URL. */
export function uploadFields(file: MediaFile, sidecar?: Sidecar): Record<string, string> {
  const { caption, filename = basename(file.path), takenAt, takenOffset } = sidecar?.details ?? {}
  const fields: Record<string, string> = filename ? { filename } : {}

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

  constructor(api: ApiClient, albums: AlbumMatcher) {
    this.#api = api
    this.#albums = albums
  }

  async apply({ id, isNew }: Arrival, sidecar: Sidecar): Promise<void> {
    const { poster, albums = [], isTrashed, half } = sidecar
    const path = `/api/photos/${id}`

    const record = await this.#send<ServerPhoto>({ method: 'GET', path })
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
    for (const album of albums) {
      const albumId = await this.#albums.idOf(album)
      await this.#send({ method: 'PUT', path: `/api/albums/${albumId}/photos/${id}` })
    }

    if (!isNew || !isTrashed) return
    if (half) this.#toTrash[half].push(path)
    else await this.#send({ method: 'DELETE', path })
  }

  /** A still takes its motion along, so the motions that are left have no still. */
  async finish(): Promise<void> {
    for (const path of [...this.#toTrash.still, ...this.#toTrash.motion]) {
      await this.#send({ method: 'DELETE', path })
    }
  }

  /** A 404 is no failure: the photo or the album has been deleted meanwhile. */
  async #send<Data>(request: ApiRequest): Promise<Data | undefined> {
    const answer = await this.#api.send<Data>(request)
    if (answer.body.data || [204, 404].includes(answer.status)) return answer.body.data

    throw refusal(this.#api, answer)
  }
}

/** The edit that gives a record its sidecar's details. */
function changesFor(record: Details, sidecar: Sidecar, isNew: boolean): Details {
  const { source, details } = sidecar

  const changed = GROUPS.filter((fields) => {
    const [first] = fields
    if (details[first] === undefined) return false

    // A photo that was there before may have been given its own text when it was uploaded.
    const isText = first === 'caption' || first === 'filename'
    const mayReplace = source === 'export' && (isNew || !isText)
    const differs = fields.some((field) => record[field] !== details[field])
    return differs && (mayReplace || record[first] === null)
  })
  return Object.fromEntries(changed.flat().map((field) => [field, details[field]]))
}
