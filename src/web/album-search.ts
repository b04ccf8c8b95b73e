import { type Album, albumModel } from '../albums/album-model.ts'
import type { AlbumRepository } from '../albums/album-repository.ts'
import { requestCriteria } from '../http/query/request-criteria.ts'

export type CountedAlbum = Album & { readonly photosCount: number }

/** The newest albums that a search finds, as `q` does in the API. */
export function albumsNamed(
  albums: AlbumRepository,
  search: string,
  limit: number,
): Promise<{ rows: CountedAlbum[]; nextCursor: string | null }> {
  const found = albums.pushCriteria(requestCriteria(albumModel, { q: search }))
  return found.paginate({ limit, withCount: ['photos'] })
}
