import type { Permission } from '../principal.ts'
import type { Access } from '../proxies/authorized.ts'
import { CRUD_ACCESS } from '../repository/access.ts'
import type { Repository } from '../repository/repository.ts'
import type { AlbumModel } from './album-model.ts'

/** Deleting an album keeps its photos. Both methods here can be repeated. */
export interface AlbumRepository extends Repository<AlbumModel> {
  addPhoto(id: string, photoId: string): Promise<void>
  removePhoto(id: string, photoId: string): Promise<void>
}

export const ALBUM_ACCESS: Access<AlbumRepository, Permission> = {
  ...CRUD_ACCESS,
  addPhoto: 'photos:write',
  removePhoto: 'photos:write',
}
