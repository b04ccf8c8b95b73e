import { DomainError } from '../errors.ts'
import { CrudRepository } from '../repository/crud-repository.ts'
import type { Store } from '../repository/store.ts'
import { type AlbumModel, albumModel } from './album-model.ts'
import type { AlbumRepository } from './album-repository.ts'

export class StoredAlbumRepository extends CrudRepository<AlbumModel> implements AlbumRepository {
  constructor(store: Store) {
    super(albumModel, store)
  }

  async addPhoto(id: string, photoId: string): Promise<void> {
    if (!(await this.setLink(id, ['photos', photoId], true))) throw noSuchPair()
  }

  async removePhoto(id: string, photoId: string): Promise<void> {
    if (!(await this.setLink(id, ['photos', photoId], false))) throw noSuchPair()
  }
}

function noSuchPair(): DomainError {
  return new DomainError('not_found', 'You have no such album, or no such photo outside the trash.')
}
