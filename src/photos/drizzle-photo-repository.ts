import { and, eq, type SQL } from 'drizzle-orm'
import { DomainError } from '../errors.ts'
import type { Plan } from '../limits/plans.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { BaseRepository } from '../repository/base-repository.ts'
import { isUuid } from '../repository/columns.ts'
import { run } from '../repository/drizzle/database.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { photos } from '../schema/photo-table.ts'
import { deletedContents } from './deletion-table.ts'
import { Deletions } from './deletions.ts'
import { type PhotoModel, photoModel } from './photo-model.ts'
import type { ContentStatus, PhotoRepository, PhotoStats, StoredPhoto } from './photo-repository.ts'
import { readStats } from './photo-stats.ts'
import { createPhoto, type Destination } from './upload/create-photo.ts'
import type { Upload } from './upload/upload.ts'

export class DrizzlePhotoRepository
  extends BaseRepository<PhotoModel, DrizzleStore>
  implements PhotoRepository
{
  private readonly destination: Destination
  private readonly deletions: Deletions

  constructor(store: DrizzleStore, images: ImageStore, plan: Plan) {
    super(photoModel, store)
    this.destination = { store, images, plan }
    this.deletions = new Deletions(store.db, images)
  }

  create(upload: Upload): Promise<StoredPhoto> {
    return createPhoto(upload, this.destination)
  }

  /** The row goes first, so no row is ever without its object. */
  override async forceDelete(id: string): Promise<void> {
    try {
      await super.forceDelete(id)
    } catch (error) {
      // An earlier try may have taken the row and then failed, leaving links that still work.
      const isGone = error instanceof DomainError && error.code === 'not_found'
      if (isGone && isUuid(id)) await this.deletions.finishPhoto(this.store.ownerId, id)
      throw error
    }
    await this.deletions.finishPhoto(this.store.ownerId, id)
  }

  async check(sha256s: readonly string[]): Promise<ContentStatus[]> {
    const { db, ownerId } = this.store
    const asked = (table: typeof photos | typeof deletedContents): SQL | undefined =>
      and(eq(table.ownerId, ownerId), isAnyOf(table.sha256, sha256s))

    const [kept, deleted] = await run(
      db.batch([
        db
          .select({ sha256: photos.sha256, id: photos.id, deletedAt: photos.deletedAt })
          .from(photos)
          .where(asked(photos)),
        db
          .select({ sha256: deletedContents.sha256 })
          .from(deletedContents)
          .where(asked(deletedContents)),
      ]),
    )

    const known = new Map<string, ContentStatus>()
    for (const { sha256 } of deleted) known.set(sha256, { sha256, status: 'deleted', id: null })
    for (const { sha256, id, deletedAt } of kept) {
      known.set(sha256, { sha256, status: deletedAt ? 'trashed' : 'present', id })
    }
    return sha256s.map((sha256) => known.get(sha256) ?? { sha256, status: 'new', id: null })
  }

  stats(): Promise<PhotoStats> {
    return readStats(this.store, this.where())
  }
}
