import type { ImageStore } from '../media/store/image-store.ts'
import { Deletions } from '../photos/deletions.ts'
import { BaseRepository } from '../repository/base-repository.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import type { Usage } from '../schema/user-table.ts'
import { type UserModel, userModel } from './user-model.ts'
import type { UserRepository } from './user-repository.ts'

/** Batches of 1,000 photos that fit in one request's subrequests. The scheduled job does the rest. */
const ERASE_BATCHES = 20

export class DrizzleUserRepository
  extends BaseRepository<UserModel, DrizzleStore>
  implements UserRepository
{
  private readonly deletions: Deletions

  constructor(store: DrizzleStore, images: ImageStore) {
    super(userModel, store)
    this.deletions = new Deletions(store.db, images)
  }

  async usage(): Promise<Usage> {
    const [user] = await this.all({ columns: ['photoCount', 'photoBytes'] })
    return { photos: user?.photoCount ?? 0, bytes: user?.photoBytes ?? 0 }
  }

  /** Every table hangs on the user's row by a cascading key, so one statement takes it all. */
  async erase(): Promise<void> {
    await this.store.delete(this.model, this.where())
    await this.deletions.finishOwner(this.store.ownerId, ERASE_BATCHES)
  }
}
