import type { Repository } from '../repository/repository.ts'
import type { AlbumModel } from './album-model.ts'

/** Deleting an album keeps its photos. Adding or removing a photo twice is no error. */
export interface AlbumRepository extends Repository<AlbumModel> {
  addPhoto(id: string, photoId: string): Promise<void>
  removePhoto(id: string, photoId: string): Promise<void>
}
