import { DomainError } from '../errors.ts'
import { type BulkResult, resultOf } from '../repository/bulk.ts'
import { CrudRepository } from '../repository/crud-repository.ts'
import type { BulkStore, LinkQuota } from '../repository/store.ts'
import { type AlbumModel, albumModel } from './album-model.ts'
import type { AlbumRepository, PhotoChanges } from './album-repository.ts'

/** Without a bound on these, 1,000 photos in 10,000 albums would be ten million rows to count. */
export const MEMBERSHIPS: LinkQuota = { each: 20, total: 50_000 }

export class StoredAlbumRepository
  extends CrudRepository<AlbumModel, BulkStore>
  implements AlbumRepository
{
  constructor(store: BulkStore, quota?: number) {
    super(albumModel, store, { quota })
  }

  async addPhoto(id: string, photoId: string): Promise<void> {
    if (!(await this.setLink(id, ['photos', photoId], true, MEMBERSHIPS))) throw noSuchPair()
  }

  async removePhoto(id: string, photoId: string): Promise<void> {
    if (!(await this.setLink(id, ['photos', photoId], false))) throw noSuchPair()
  }

  async changePhotos(id: string, { add, remove }: PhotoChanges): Promise<BulkResult> {
    const changes = { relation: 'photos', where: this.whereIds([id]), add, remove }
    const found = await this.store.setLinks(albumModel, changes, MEMBERSHIPS)

    if (found === null) throw this.notFound()
    return resultOf([...add, ...remove], found)
  }
}

function noSuchPair(): DomainError {
  return new DomainError('not_found', 'You have no such album, or no such photo outside the trash.')
}
