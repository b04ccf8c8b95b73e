import { BusyError } from '../errors.ts'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import type { BucketGuard } from '../photos/bucket-guard.ts'
import { Deletions } from '../photos/deletions.ts'
import { clearAway, unusedOriginalOf } from '../photos/upload/resumable/clear-away.ts'
import { UploadRows } from '../photos/upload/resumable/upload-rows.ts'
import { BaseRepository } from '../repository/base-repository.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import type { Usage } from '../schema/user-table.ts'
import { eraseSomeRows } from './erase-rows.ts'
import { type UserModel, userModel } from './user-model.ts'
import type { UserRepository } from './user-repository.ts'

/** For the rows, and again for the objects: a million photos, in 8,500 of 10,000 subrequests. */
const ERASE: LoopBounds = { batches: 500, ms: 5 * 60_000 }

export class DrizzleUserRepository implements UserRepository {
  readonly #store: DrizzleStore
  readonly #images: ImageStore
  readonly #guard: BucketGuard
  readonly #deletions: Deletions

  constructor(store: DrizzleStore, images: ImageStore, guard: BucketGuard) {
    this.#store = store
    this.#images = images
    this.#guard = guard
    this.#deletions = new Deletions(store.db, images)
  }

  async usage(): Promise<Usage> {
    const ownRow = new BaseRepository<UserModel>(userModel, this.#store)
    const [user] = await ownRow.all({ columns: ['photoCount', 'photoBytes'] })
    return { photos: user?.photoCount ?? 0, bytes: user?.photoBytes ?? 0 }
  }

  /** It returns only when no image can be fetched any more. */
  async erase(): Promise<void> {
    await this.#guard.requireOurBucket()

    await this.#eraseUploads()

    const rows = await inBatches(ERASE, () => this.#eraseRows())
    const objects = await this.#deletions.finishOwner(this.#store.ownerId, ERASE)

    if (!rows.isLast || !objects.isLast) throw new BusyError('The account is only partly erased.')
  }

  /** This comes before the rows, which alone name what the uploads have in the bucket. */
  async #eraseUploads(): Promise<void> {
    const ended = await new UploadRows(this.#store).endOpen()

    await clearAway(this.#store.db, this.#images, ended)
    await this.#images.remove(ended.flatMap((upload) => unusedOriginalOf(upload) ?? []))
  }

  /**
   * The mark follows the last row, so that a recovery never finishes an erasure that had failed.
   * An account with no rows gets one too: an earlier try may have failed between the two.
   */
  async #eraseRows(): Promise<BatchResult> {
    const createdAt = await eraseSomeRows(this.#store)
    if (createdAt) await this.#images.marks.markErased(this.#store.ownerId, createdAt)

    return { count: 0, isLast: createdAt !== undefined }
  }
}
