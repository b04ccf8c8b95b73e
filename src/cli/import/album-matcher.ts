import type { ApiClient } from '../client/api-client.ts'
import type { ExportedAlbum } from '../export/sidecar.ts'
import { missingMetadata } from './changes.ts'

/**
 * Finds or makes the album on the server that stands for an exported one. An album that has the same
 * name and description is taken for it, but only once, so two that look alike stay two.
 */
export class AlbumMatcher {
  readonly #api: ApiClient
  /** The server's ids by the exported ones. */
  readonly #matched = new Map<string, Promise<string | undefined>>()
  #unmatched: Promise<Map<string, ExportedAlbum[]>> | undefined
  /** The server's ids of the albums that wait for their cover, by the cover's exported id. */
  readonly #awaitingCover = new Map<string, string[]>()
  madeCount = 0
  /** Set once the plan has no room for another album. The photos still go, without theirs. */
  refusal: Error | undefined

  constructor(api: ApiClient) {
    this.#api = api
  }

  idOf(album: ExportedAlbum): Promise<string | undefined> {
    const id = this.#matched.get(album.id) ?? this.#findOrMake(album)
    this.#matched.set(album.id, id)
    return id
  }

  /** The albums whose cover this exported photo was, less those that have one on the server. */
  coveredBy(photoId: string): readonly string[] {
    return this.#awaitingCover.get(photoId) ?? []
  }

  async #findOrMake(album: ExportedAlbum): Promise<string | undefined> {
    this.#unmatched ??= this.#listAll().then((albums) => Map.groupBy(albums, looksOf))
    const found = (await this.#unmatched).get(looksOf(album))?.shift()
    const own = found ?? (await this.#make(album))
    if (!own) return undefined
    const { id, coverId, metadata = {} } = own

    // Where the app has set any metadata, a key that is missing may be one that it has removed.
    const json = Object.keys(metadata).length === 0 && missingMetadata(own, album)
    if (json) await this.#api.call({ method: 'PATCH', path: `/api/albums/${id}`, json })

    if (album.coverId && coverId === null) {
      this.#awaitingCover.set(album.coverId, [...this.coveredBy(album.coverId), id])
    }
    return id
  }

  async #make(album: ExportedAlbum): Promise<ExportedAlbum | undefined> {
    if (this.refusal) return undefined

    const json = { name: album.name, description: album.description }
    const request = { method: 'POST', path: '/api/albums', json, isRepeatable: false }
    const answer = await this.#api.send<ExportedAlbum>(request)
    const { data, code } = answer.body

    if (data) this.madeCount++
    else if (code === 'quota_exceeded') this.refusal = new Error(this.#api.explain(answer))
    else throw new Error(this.#api.explain(answer))
    return data
  }

  async #listAll(): Promise<ExportedAlbum[]> {
    const albums: ExportedAlbum[] = []

    for (let cursor: string | null = ''; cursor !== null; ) {
      const path: string = `/api/albums?limit=200&sortedBy=asc&cursor=${cursor}`
      const { data, meta } = await this.#api.call<ExportedAlbum[], { nextCursor: string | null }>({
        method: 'GET',
        path,
      })
      albums.push(...data)
      cursor = meta.nextCursor
    }
    return albums
  }
}

function looksOf({ name, description }: ExportedAlbum): string {
  return JSON.stringify([name, description])
}
