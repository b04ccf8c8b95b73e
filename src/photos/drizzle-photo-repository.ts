import { and, eq, not, type SQL, sql } from 'drizzle-orm'
import { BusyError } from '../errors.ts'
import { inBatches, type LoopBounds } from '../lib/batches.ts'
import { collect } from '../lib/bytes.ts'
import type { Suppliable } from '../media/object-paths.ts'
import { checkSupplied } from '../media/renditions/supplied.ts'
import { BaseRepository } from '../repository/base-repository.ts'
import { type BulkResult, MAX_BULK_IDS, resultOf } from '../repository/bulk.ts'
import { run } from '../repository/drizzle/database.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { refuseIf } from '../repository/drizzle/refusals.ts'
import type { AnyRow } from '../repository/store.ts'
import { photos } from '../schema/photo-table.ts'
import { setTrashed, updateAll } from './bulk/bulk-changes.ts'
import type { BulkRequest } from './bulk/bulk-request.ts'
import { namedAt } from './date-rules.ts'
import { deletedContents } from './deletion-table.ts'
import { Deletions } from './deletions.ts'
import { trashed, withoutMotion } from './photo-criteria.ts'
import { type PhotoModel, photoModel } from './photo-model.ts'
import type {
  ContentStatus,
  PhotoRepository,
  PhotoStats,
  StoredPhoto,
  TagCount,
  TimelineDay,
} from './photo-repository.ts'
import { dateColumns } from './photo-rows.ts'
import { readStats, readTags, readTimeline } from './photo-stats.ts'
import { momentIn } from './photo-validator.ts'
import { createPhoto, type Destination } from './upload/create-photo.ts'
import { MAX_RENDITION_BYTES, renditionTooLarge } from './upload/sizes.ts'
import type { Upload, UploadBody } from './upload/upload.ts'

/** Half a million photos, in 4,500 of 10,000 subrequests. */
const EMPTYING: LoopBounds = { batches: 500, ms: 5 * 60_000 }

/** A value for `public` that fails the write unless the photo is public already. */
const TRUE_IF_ALREADY_PUBLIC = refuseIf(not(photos.public), {
  code: 'forbidden',
  message: 'Your plan does not allow public photos.',
})

const NEXT_PREVIEW_AT = sql`greatest(now(), ${photos.previewAt} + interval '1 millisecond')`

export class DrizzlePhotoRepository
  extends BaseRepository<PhotoModel, DrizzleStore>
  implements PhotoRepository
{
  private readonly destination: Destination
  private readonly deletions: Deletions

  constructor(destination: Destination) {
    super(photoModel, destination.store)
    this.destination = destination
    this.deletions = new Deletions(destination.store.db, destination.images)
  }

  create(upload: Upload): Promise<StoredPhoto> {
    return createPhoto(upload, this.destination)
  }

  async setRendition(id: string, rendition: Suppliable, body: UploadBody): Promise<void> {
    const { images, plan } = this.destination
    const photo = await this.find(id, { columns: ['id'] })
    const size = typeof body.length === 'number' ? body.length : MAX_RENDITION_BYTES

    // It is copied as it is joined, read and stripped of its metadata.
    await images.memory.run(this.store.ownerId, 4 * size, async () => {
      const bytes = await collect(body.chunks(), MAX_RENDITION_BYTES)
      if (bytes === null) throw renditionTooLarge()

      if (plan.holdUploads) await this.holdFor(photo.id, rendition, bytes)
      await images.supplyRendition(photo.id, rendition, bytes)
    })

    // The row goes last, so that nobody caches the old picture under the new links.
    // It is held again, since the operator may have released it meanwhile, having seen the old one.
    await this.raisePreviewAt(photo.id, { holds: plan.holdUploads })
  }

  /** The row goes first, so no row is ever without its object. */
  override async forceDelete(id: string): Promise<void> {
    const deleted = await this.deletions.deleteNow(this.store, this.among([id], 'with'))
    if (deleted.length === 0) throw await this.whyNotWritten(id, 'with')
  }

  async bulk({ action, ids, changes = {} }: BulkRequest): Promise<BulkResult> {
    const { store, deletions } = this
    const actions = {
      trash: () => setTrashed(store, this.among(ids, 'with'), true),
      restore: () => setTrashed(store, this.among(ids, 'with'), false),
      delete: () => deletions.deleteNow(store, this.among(ids, 'with')),
      update: () => updateAll(store, this.among(ids), this.fillable(changes), changes),
    }
    return resultOf(ids, await actions[action]())
  }

  async emptyTrash(): Promise<void> {
    const { store } = this
    // A motion goes with its still, unless another still takes it over.
    const stills = this.pushCriteria(trashed('only')).pushCriteria(withoutMotion)
    const inTrash = store.where(photoModel, stills.where())
    const some = sql`${photos.id} = any(array(
      select ${photos.id} from ${photos} where ${inTrash} limit ${MAX_BULK_IDS}))`

    const { isLast } = await inBatches(EMPTYING, async () => {
      const { length } = await this.deletions.deleteNow(store, some)
      return { count: length, isLast: length < MAX_BULK_IDS }
    })
    if (!isLast) throw new BusyError('The trash is only partly emptied.')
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

  timeline(): Promise<TimelineDay[]> {
    return readTimeline(this.store, this.where())
  }

  tags(): Promise<TagCount[]> {
    return readTags(this.store, this.where())
  }

  /** An edit of the date or the place is marked as one, so that reading the file again keeps it. */
  protected override fillable(values: AnyRow): AnyRow {
    const changes = super.fillable(values)
    const { takenAt, takenOffset, latitude, longitude, filename } = changes

    if (takenAt !== undefined) {
      const date = dateColumns(takenAt === null ? null : momentIn(String(takenAt)))

      // A time without an offset leaves the offset as it is.
      const keepsOffset = takenAt !== null && date.takenOffset === null
      Object.assign(changes, date, keepsOffset && { takenOffset })
    }
    if (takenAt !== undefined || takenOffset !== undefined) changes.isDateEdited = true
    if (latitude !== undefined || longitude !== undefined) changes.isPlaceEdited = true
    if (filename !== undefined) changes.namedAt = namedAt(String(filename ?? ''), Date.now())

    // A photo that an earlier plan made public may stay so. Only Postgres knows which those are.
    if (changes.public === true && !this.destination.plan.allowPublic) {
      changes.public = TRUE_IF_ALREADY_PUBLIC
    }
    return changes
  }

  /**
   * Comes before the new picture is stored, so from then on no earlier review can release the photo.
   * A file that is refused holds nothing.
   */
  private async holdFor(id: string, rendition: Suppliable, bytes: Uint8Array): Promise<void> {
    await checkSupplied(bytes, rendition)
    await this.raisePreviewAt(id, { holds: true })
  }

  private async raisePreviewAt(id: string, { holds }: { holds?: boolean }): Promise<void> {
    const changes = { previewAt: NEXT_PREVIEW_AT, held: holds ? true : undefined }
    const update = this.store.db.update(photos).set(changes)
    await this.store.write([update.where(this.among([id], 'with'))])
  }

  private among(ids: readonly string[], trash?: 'with'): SQL {
    return this.store.where(photoModel, this.whereIds(ids, trash))
  }
}
