// How an upload becomes a photo: `createPhoto`, and below it each of its steps in order.
//
// The object is written before the row, so a row always has its object. An object is removed here
// only when Postgres has said that it got no row. After any other failure it stays, and the
// scheduled job sweeps it a week later if it has no row.

import { and, eq, isNotNull, type SQL, sql } from 'drizzle-orm'
import { v7 as uuidv7 } from 'uuid'
import { DomainError, describeFailure, UnavailableError } from '../../errors.ts'
import { upTo } from '../../lib/bytes.ts'
import { log } from '../../lib/log.ts'
import type { ImageStore } from '../../media/store/image-store.ts'
import type { Provenance } from '../../media/store/provenance.ts'
import type { Plan } from '../../plans/plan.ts'
import { run } from '../../repository/drizzle/database.ts'
import type { DrizzleStore, Statement } from '../../repository/drizzle/drizzle-store.ts'
import { type Packing, packingOf } from '../../repository/drizzle/packed-rows.ts'
import { columnsOf } from '../../repository/model.ts'
import { databaseIdentity, installation } from '../../schema/installation-table.ts'
import { photos } from '../../schema/photo-table.ts'
import { NO_USAGE, type Usage, usageColumns, users } from '../../schema/user-table.ts'
import type { Photo } from '../photo-model.ts'
import type { StoredPhoto } from '../photo-repository.ts'
import { dropRow, insertIf, type NewPhoto, newPhoto, withContent } from '../photo-rows.ts'
import { fitsQuota, type Quota, quotaExceeded, roomLeft } from './quota.ts'
import { largestFile, leastSize, limitForType, mostSize, tooLarge } from './sizes.ts'
import { type Upload, type UploadDetails, uploadDetails } from './upload.ts'

/** Where one user's photos go, and the plan that bounds them. */
export interface Destination {
  readonly store: DrizzleStore
  readonly images: ImageStore
  readonly plan: Plan
  /** A resumable upload makes one photo at most. It does so by joining the insert's transaction. */
  readonly along?: { readonly condition: SQL; afterInsert(row: NewPhoto): Statement }
}

/** What `admit` has learnt. */
interface Admission {
  readonly usage: Usage
  readonly provenance: Provenance
  /** The photo that the user has with the SHA-256 that was sent, if any. */
  readonly existing: Pick<Photo, 'id' | 'sha256'> | null
}

/** The work of `photos.create`. The proxies have already checked the scope and the rate limits. */
export async function createPhoto(upload: Upload, destination: Destination): Promise<StoredPhoto> {
  const { store, plan } = destination
  const { body, details } = upload

  const admission = await admit(store, plan.quota, {
    size: leastSize(body),
    sha256: details.sha256,
  })
  if (admission.existing) {
    const isWhole = await keepIfWhole(admission.existing, destination)
    return isWhole ? confirmDuplicate(upload, destination) : createPhoto(upload, destination)
  }

  const row = await storeBytes(upload, admission, destination)
  return commitOrDiscard(row, destination)
}

async function commitOrDiscard(row: NewPhoto, destination: Destination): Promise<StoredPhoto> {
  const { store, images, plan, along } = destination
  const conditions = [fitsQuota(plan.quota, row.size), isRecent(row), along?.condition ?? sql`true`]

  const { photo, usage } = await commitRow(store, row, conditions, along?.afterInsert(row))
  if (photo?.id === row.id) return { photo, duplicate: false }
  if (photo && !(await keepIfWhole(photo, destination))) return commitOrDiscard(row, destination)

  // Postgres did not insert the row, for one of these reasons.
  await discardBytes(images, row)
  if (photo) return { photo, duplicate: true }
  if (row.size > roomLeft(plan.quota, usage)) throw quotaExceeded(plan.quota, usage)
  throw sendAgain("An upload began over an hour ago by Postgres's clock, or ended meanwhile")
}

/**
 * Runs before any byte is read. Throws `quota_exceeded` if a photo of this size cannot fit,
 * unless the user already has one with this SHA-256. It takes no lock, so it only saves work:
 * `commitRow` is what enforces the quota.
 */
export async function admit(
  store: DrizzleStore,
  quota: Quota,
  { size, sha256 }: { size: number; sha256?: string },
): Promise<Admission> {
  const [found] = await run(
    store.db
      .select({
        usage: usageColumns,
        existing: { id: photos.id, sha256: photos.sha256 },
        stamp: { installation: installation.id, database: databaseIdentity },
      })
      .from(installation)
      .leftJoin(users, eq(users.id, store.ownerId))
      .leftJoin(photos, sha256 === undefined ? sql`false` : withContent(store, sha256)),
  )
  if (!found) throw new Error('The table "installation" has lost its row.')

  const usage = found.usage ?? NO_USAGE
  const room = roomLeft(quota, usage)
  if (!found.existing && (room === 0 || size > room)) throw quotaExceeded(quota, usage)

  return { usage, existing: found.existing, provenance: { owner: store.ownerId, ...found.stamp } }
}

/**
 * Streams the image to R2 under a new id, and returns the row that describes it. If the
 * body breaks off, is too large or has the wrong SHA-256, no object is left.
 */
export async function storeBytes(
  upload: Upload,
  { usage, provenance }: Omit<Admission, 'existing'>,
  { images, plan }: Pick<Destination, 'images' | 'plan'>,
): Promise<NewPhoto> {
  const { body } = upload
  let maxSize = largestFile(plan)
  let size = 0

  // A form's length does not tell the exact size of its file, so that is checked as it arrives.
  async function* chunksWithinLimits(): AsyncGenerator<Uint8Array> {
    for await (const chunk of body.chunks()) {
      size += chunk.length
      if (size > maxSize) throw tooLarge(plan)
      if (size > roomLeft(plan.quota, usage)) throw quotaExceeded(plan.quota, usage)
      yield chunk
    }
  }

  const id = uuidv7()
  const image = await images.storeOriginal(id, chunksWithinLimits(), {
    provenance,
    maxLength: mostSize(body, plan),
    isInMemory: body.isInMemory,
    acceptType(type) {
      maxSize = limitForType(type, Math.max(size, leastSize(body)), plan)
    },
    details: () => detailsOf(upload),
    accept: ({ sha256 }) => checkClaims(upload, sha256),
  })
  return newPhoto(id, image, detailsOf(upload))
}

/**
 * In one transaction, inserts the row if all the conditions hold and the user has no photo
 * with the same SHA-256. If they have one in the trash, that one is restored instead. `photo` is
 * whichever row now has this SHA-256, if any does. It never touches the bucket.
 *
 * The conditions may read the user's row in `users`, which is locked until the commit.
 */
export async function commitRow(
  store: DrizzleStore,
  row: NewPhoto,
  conditions: readonly SQL[],
  afterwards?: Statement,
): Promise<{ usage: Usage; photo?: Photo }> {
  const { db, ownerId } = store

  const [, , [found]] = await store.write([
    db.execute(insertIf(store, row, conditions)),
    restoreContent(store, row.sha256),
    db
      .select({ usage: usageColumns, photo: { id: photos.id, ...wholePhoto().fields } })
      .from(users)
      .leftJoin(photos, withContent(store, row.sha256))
      .where(eq(users.id, ownerId)),
    ...(afterwards ? [afterwards] : []),
  ])
  return {
    photo: found?.photo ? (wholePhoto().unpack(found.photo) as Photo) : undefined,
    usage: found?.usage ?? NO_USAGE,
  }
}

/**
 * A restored database can have the row of a photo that was deleted since. Calling an upload a duplicate
 * of that would lose it, so such a row is dropped. Returns whether the photo has its original.
 */
async function keepIfWhole(
  photo: Pick<Photo, 'id' | 'sha256'>,
  { store, images }: Destination,
): Promise<boolean> {
  const isWhole = await images.hasOriginal(photo.id)
  if (!isWhole) await dropRow(store, photo)
  return isWhole
}

/** Undoes `storeBytes`. If R2 fails, the object is left to the sweep, and the answer is the same. */
async function discardBytes(images: ImageStore, { id, path }: NewPhoto): Promise<void> {
  await images.remove([id]).catch((error: unknown) => {
    log('warn', 'object_left_to_sweep', { path, failure: describeFailure(error) })
  })
}

/**
 * Ends an upload whose sender named a SHA-256 that the user already has. The bytes are hashed all
 * the same: with a wrong `sha256`, a new photo would be acknowledged and never stored.
 */
async function confirmDuplicate(
  upload: Upload,
  { store, images, plan }: Destination,
): Promise<StoredPhoto> {
  const sha256 = await images.digest(upTo(largestFile(plan), upload.body.chunks(), tooLarge(plan)))
  checkClaims(upload, sha256)

  const [, [photo]] = await store.write([
    restoreContent(store, sha256),
    store.db.select(columnsOf(photos)).from(photos).where(withContent(store, sha256)),
  ])
  if (!photo) throw sendAgain('The stored photo was deleted while its duplicate was being read')
  return { photo, duplicate: true }
}

/** The details from the query, and from as much of the form as has been read. */
function detailsOf(upload: Upload): UploadDetails {
  const { sha256: _, ...details } = { ...uploadDetails(upload.body.fields()), ...upload.details }
  return details
}

/** Throws if the query or the form names another SHA-256. */
function checkClaims(upload: Upload, sha256: string): void {
  const fromForm = uploadDetails(upload.body.fields())

  for (const claimed of [upload.details.sha256, fromForm.sha256]) {
    if (claimed !== undefined && claimed !== sha256) {
      const cause = `The bytes that arrived have the SHA-256 ${sha256}, not ${claimed}.`
      throw new DomainError('checksum_mismatch', `${cause} Nothing was stored; send them again.`)
    }
  }
}

/** The sweep removes week-old objects that have no row, so a row must come long before that. */
function isRecent({ id }: NewPhoto): SQL {
  return sql`uuid_extract_timestamp(${id}) > clock_timestamp() - interval '1 hour'`
}

function restoreContent(store: DrizzleStore, sha256: string): Statement {
  return store.db
    .update(photos)
    .set({ deletedAt: null, updatedAt: sql`now()` })
    .where(and(withContent(store, sha256), isNotNull(photos.deletedAt)))
}

/** A 503, after which the same upload will succeed. The reason goes to the log. */
function sendAgain(reason: string): UnavailableError {
  return new UnavailableError('storage', { cause: new Error(reason) })
}

function wholePhoto(): Packing {
  return packingOf(photos, Object.keys(columnsOf(photos)))
}
