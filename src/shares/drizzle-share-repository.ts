import { type SQL, sql } from 'drizzle-orm'
import { ValidationError } from '../errors.ts'
import { CrudRepository } from '../repository/crud-repository.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { refuseIf } from '../repository/drizzle/refusals.ts'
import type { NewValues } from '../repository/model.ts'
import { photos } from '../schema/photo-table.ts'
import { type Share, type ShareModel, shareModel } from './share-model.ts'
import type { ShareRepository } from './share-repository.ts'

export class DrizzleShareRepository
  extends CrudRepository<ShareModel, DrizzleStore>
  implements ShareRepository
{
  private readonly quota: number

  constructor(store: DrizzleStore, quota: number) {
    super(shareModel, store)
    this.quota = quota
  }

  override async create(
    values: NewValues<ShareModel>,
    { id }: { readonly id?: string } = {},
  ): Promise<Share> {
    const row = { ...this.fillable(values), ...(id && { id }) }
    const checks = values.photoIds ? [this.checkPhotos(values.photoIds)] : []

    return (await this.store.insert(shareModel, row, this.quota, checks)) as Share
  }

  /** The refusal is the same for an unknown id as for another owner's. */
  private checkPhotos(ids: readonly string[]): SQL {
    const message = 'must hold only ids of your photos, outside the trash'
    const found = sql`(select count(*) from ${photos}
      where ${photos.ownerId} = ${this.store.ownerId} and ${photos.deletedAt} is null
        and ${photos.id} = any(${sql.param(ids)}::uuid[]))`

    const refusal = new ValidationError([{ field: 'photoIds', message }])
    return refuseIf(sql`${found} < ${new Set(ids).size}`, refusal)
  }
}
