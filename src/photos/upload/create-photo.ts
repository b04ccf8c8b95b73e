// How an upload becomes a photo: `createPhoto`, and below it each of its steps in order.
//
// The object is written before the row, so a row always has its object. An object is removed here
// only when Postgres has said that it got no row. After any other failure it stays, and the
// scheduled job's sweep deals with it if it has no row.

import { eq, type SQL, sql } from 'drizzle-orm'
import { v7 as uuidv7 } from 'uuid'
import { BusyError, DomainError, describeFailure, isOurFault } from '../../errors.ts'
import { upTo } from '../../lib/bytes.ts'
import { log } from '../../lib/log.ts'
import { originalPath } from '../../media/object-paths.ts'
import type { ImageStore } from '../../media/store/image-store.ts'
import type { Provenance } from '../../media/store/provenance.ts'
import { digestOf } from '../../media/store/sha256.ts'
import type { Plan } from '../../plan/plan.ts'
import { run } from '../../repository/drizzle/database.ts'
import type { DrizzleStore, Statement } from '../../repository/drizzle/drizzle-store.ts'
import { databaseIdentity, installation } from '../../schema/installation-table.ts'
import { photos } from '../../schema/photo-table.ts'
import { type Usage, usageColumns, users } from '../../schema/user-table.ts'
import type { BucketGuard } from '../bucket-guard.ts'
import type { Photo } from '../photo-model.ts'
import type { StoredPhoto } from '../photo-repository.ts'
import { type NewPhoto, newPhoto, withContent } from '../photo-rows.ts'
import { checkAccount, ERASED } from './account-check.ts'
import { type AlbumCharge, chargingForAlbum } from './album-charge.ts'
import { commitContent, commitRow } from './commit-row.ts'
import { detailsToKeep, type KeptDetails, type ReadDetails, readDetails } from './details.ts'
import type { Gains } from './gains.ts'
import { fitsQuota, type Quota, quotaExceeded, roomLeft } from './quota.ts'
import { largestFile, leastSize, limitForType, mostSize, tooLarge } from './sizes.ts'
import { checkSha256, type Upload } from './upload.ts'

/** Where one user's photos go, and the plan that bounds them. */
export interface Destination {
  readonly store: DrizzleStore
  readonly images: ImageStore
  readonly guard: BucketGuard
  readonly plan: Plan
  readonly chargeForAlbum: AlbumCharge
  /** A resumable upload makes one photo at most. It does so by joining the insert's transaction. */
  readonly along?: { readonly condition: SQL; afterInsert(row: NewPhoto): Statement }
}

/** What `admit` has learnt. */
export interface AdmittedUpload {
  readonly usage: Usage
  readonly provenance: Provenance
  readonly accountCreatedAt: Date
  /** The photo that the user has with the SHA-256 that was sent, if any. */
  readonly existing: Pick<Photo, 'id'> | null
}

/** The work of `photos.create`. The proxies have already checked the scope and the rate limits. */
export async function createPhoto(upload: Upload, destination: Destination): Promise<StoredPhoto> {
  const { store, images, guard, plan, along } = destination
  const file = { size: leastSize(upload.body), sha256: readDetails(upload.fields).details.sha256 }

  const admission = await admit(store, plan.quota, file, { mayCreateAccount: !along })
  await guard.requireOurBucket(admission.provenance.installation)

  if (admission.existing) {
    const wasLost = await guard.dropIfLost(store, admission.existing.id)
    if (wasLost) return createPhoto(upload, destination)
    return confirmDuplicate(upload, admission, destination)
  }

  const row = await storeBytes(upload, admission, destination)
  const discard = (): Promise<void> => discardBytes(images, row.id)

  return withFields(detailsOf(upload), destination, (gains) =>
    commitPhoto(row, admission, destination, { gains, maxAgeHours: 1, discard }),
  )
}

/** Runs an upload's commit with what it may gain, and reports every field that was left out. */
export async function withFields(
  { details, ignored }: ReadDetails,
  { chargeForAlbum }: Destination,
  commit: (gains: Gains) => Promise<StoredPhoto>,
): Promise<StoredPhoto> {
  const stored = await chargingForAlbum(details, chargeForAlbum, commit)
  return { ...stored, ignored: [...ignored, ...stored.ignored] }
}

/** The object that a row is to name. */
interface Pending {
  readonly gains: Gains
  /** How long ago its id may have been made. */
  readonly maxAgeHours: number
  /** Called when Postgres has said that this attempt gave it no row. */
  discard?(): Promise<void>
}

/** Gives a stored object its row, or finds that the user has the photo, or throws the reason why not. */
export async function commitPhoto(
  row: NewPhoto,
  admission: AdmittedUpload,
  destination: Destination,
  pending: Pending,
): Promise<StoredPhoto> {
  const { store, guard, plan, along } = destination
  const conditions = [fitsQuota(plan.quota, row.size), isRecent(row, pending.maxAgeHours)]
  if (along) conditions.push(along.condition)
  const afterwards = [checkAccount(store, admission.accountCreatedAt)]
  if (along) afterwards.push(along.afterInsert(row))

  const { photo, usage, ...outcome } = await commitRow(store, row, conditions, {
    gains: pending.gains,
    afterwards,
  }).catch(async (error: unknown) => {
    if (!isOurFault(error)) await pending.discard?.()
    throw error
  })
  if (photo?.id === row.id) return { ...outcome, photo, duplicate: false }

  // Calling it a duplicate of a photo that has no original would lose it.
  const wasLost = photo && (await guard.dropIfLost(store, photo.id))
  if (wasLost) return commitPhoto(row, admission, destination, pending)

  // Postgres did not insert the row, for one of these reasons.
  await pending.discard?.()
  if (photo) return { ...outcome, photo, duplicate: true }
  if (row.size > roomLeft(plan.quota, usage)) throw quotaExceeded(plan.quota, usage)
  throw new BusyError('This upload took too long, or was ended meanwhile.')
}

/**
 * Runs before any byte is read. Throws `quota_exceeded` if a photo of this size cannot fit,
 * unless the user already has one with this SHA-256. It takes no lock, so it only saves work:
 * `commitRow` is what enforces the quota.
 *
 * It creates a new user's account, so that the commit can tell if that has been erased. A resumable
 * upload's account was created when the upload was opened.
 */
export async function admit(
  store: DrizzleStore,
  quota: Quota,
  { size, sha256 }: { size: number; sha256?: string },
  { mayCreateAccount } = { mayCreateAccount: true },
): Promise<AdmittedUpload> {
  const { db, ownerId } = store

  const [, [found]] = await run(
    db.batch([
      db.execute(sql`insert into ${users} (id) select ${ownerId} where ${mayCreateAccount}
        on conflict do nothing`),
      db
        .select({
          usage: usageColumns,
          accountCreatedAt: users.createdAt,
          existing: { id: photos.id },
          stamp: { installation: installation.id, database: databaseIdentity },
        })
        .from(installation)
        .innerJoin(users, eq(users.id, ownerId))
        .leftJoin(photos, sha256 === undefined ? sql`false` : withContent(store, sha256)),
    ]),
  )
  if (!found) throw new DomainError(ERASED.code, ERASED.message)

  const { stamp, ...known } = found
  const room = roomLeft(quota, known.usage)
  if (!known.existing && (room === 0 || size > room)) throw quotaExceeded(quota, known.usage)

  return { ...known, provenance: { owner: ownerId, ...stamp } }
}

/**
 * Streams the image to R2 under a new id, and returns the row that describes it. If the
 * body breaks off, is too large or has the wrong SHA-256, no object is left.
 */
export async function storeBytes(
  upload: Upload,
  { usage, provenance }: Pick<AdmittedUpload, 'usage' | 'provenance'>,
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

  const kept = (): KeptDetails => detailsToKeep(detailsOf(upload).details, plan)
  const id = uuidv7()
  const image = await images.originals.store(id, chunksWithinLimits(), {
    provenance,
    maxLength: mostSize(body, plan),
    isInMemory: body.isInMemory,
    acceptType(type) {
      maxSize = limitForType(type, Math.max(size, leastSize(body)), plan)
    },
    details: kept,
    accept: ({ sha256 }) => checkClaims(upload, sha256),
  })
  return newPhoto(id, image, kept())
}

/** Undoes `storeBytes`. If R2 fails, the object is left to the sweep, and the answer is the same. */
export async function discardBytes(images: ImageStore, id: string): Promise<void> {
  await images.remove([id]).catch((error: unknown) => {
    log('warn', 'object_left_to_sweep', { path: originalPath(id), failure: describeFailure(error) })
  })
}

/**
 * Ends an upload whose sender named a SHA-256 that the user already has. The bytes are hashed all
 * the same: with a wrong `sha256`, a new photo would be acknowledged and never stored.
 */
async function confirmDuplicate(
  upload: Upload,
  { accountCreatedAt }: AdmittedUpload,
  destination: Destination,
): Promise<StoredPhoto> {
  const { store, plan } = destination
  const sha256 = await digestOf(upTo(largestFile(plan), upload.body.chunks(), tooLarge(plan)))
  checkClaims(upload, sha256)

  return withFields(detailsOf(upload), destination, async (gains) => {
    const afterwards = [checkAccount(store, accountCreatedAt)]
    const { photo, gained, ignored } = await commitContent(store, sha256, { gains, afterwards })
    if (photo) return { photo, gained, ignored, duplicate: true }

    const cause = 'This photo was deleted for good while its copy was arriving.'
    throw new DomainError('conflict', `${cause} To store it anew, send it again.`)
  })
}

/** The details from the query, and from as much of the form as has been read. */
function detailsOf({ fields, body }: Upload): ReadDetails {
  return readDetails([...fields, ...body.fields()])
}

/** Throws if the query or the form names another SHA-256. */
function checkClaims({ fields, body }: Upload, sha256: string): void {
  for (const sent of [fields, body.fields()]) checkSha256(readDetails(sent).details.sha256, sha256)
}

/** The sweep removes week-old objects that have no row, so a row must come long before that. */
function isRecent({ id }: NewPhoto, hours: number): SQL {
  return sql`uuid_extract_timestamp(${id}) > clock_timestamp() - make_interval(hours => ${hours})`
}
