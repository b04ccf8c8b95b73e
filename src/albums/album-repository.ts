import type { BulkResult } from '../repository/bulk.ts'
import type { Repository } from '../repository/repository.ts'
import type { LinkChanges } from '../repository/store.ts'
import type { AlbumModel } from './album-model.ts'

export type PhotoChanges = Pick<LinkChanges, 'add' | 'remove'>

/** Deleting an album keeps its photos. Adding or removing a photo twice is no error. */
export interface AlbumRepository extends Repository<AlbumModel> {
  addPhoto(id: string, photoId: string): Promise<void>
  removePhoto(id: string, photoId: string): Promise<void>
  /** Both for many photos, in one transaction. It is charged as a single call for each. */
  changePhotos(id: string, changes: PhotoChanges): Promise<BulkResult>
}
