// Compares a page of the bucket with the rows in the same range of ids, and mends each difference.
import { and, gt, lte, not, sql } from 'drizzle-orm'
import { MAX as LAST_ID } from 'uuid'
import { codeOf } from '../errors.ts'
import { originalPath, timeOfId } from '../media/object-paths.ts'
import { insertIf, newPhoto } from '../photos/photo-rows.ts'
import { recoveredDetails } from '../photos/upload/details.ts'
import { run } from '../repository/drizzle/database.ts'
import { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { photos } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'
import { isDeletedSince, isErasedSince, isOrphan, listed } from './orphans.ts'
import type { StageInput, StageResult } from './recovery-step.ts'

const PAGE_SIZE = 1000

/** A step ends at whichever comes first. Giving an object its row back means reading all of it. */
const MAX_STEP_MS = 15_000
const MENDED_AT_ONCE = 4

/** A row that has no object or, if it has no `ownerId`, an object that has no row. */
type Difference = { readonly id: string; readonly ownerId?: string }

type Outcome = 'photosRestored' | 'duplicates' | 'rowsDropped' | 'kept' | 'nothing'

export async function matchPhotos(input: StageInput): Promise<StageResult> {
  const { images, after } = input
  const { ids, more } = await images.originals.list(after)
  const pageEnd = more ? (ids.at(-1) ?? LAST_ID) : LAST_ID

  const differences = await differencesIn(input, ids, pageEnd)
  const outcomes = await mendForAWhile(input, differences.slice(0, PAGE_SIZE))

  const isPageDone = outcomes.length === differences.length
  const end = isPageDone ? pageEnd : (differences[outcomes.length - 1]?.id ?? pageEnd)
  const count = (wanted: Outcome): number => outcomes.filter((one) => one === wanted).length

  return {
    counts: {
      objectsChecked: ids.filter((id) => id <= end).length,
      photosRestored: count('photosRestored'),
      duplicates: count('duplicates'),
      rowsDropped: count('rowsDropped'),
    },
    kept: differences.filter((_, at) => outcomes[at] === 'kept').map(({ id }) => originalPath(id)),
    next: end === LAST_ID ? undefined : end,
  }
}

/** In order of id. Only the first `PAGE_SIZE` are sure to have none missing between them. */
async function differencesIn(
  { db, after }: StageInput,
  ids: readonly string[],
  pageEnd: string,
): Promise<Difference[]> {
  const isOnPage = and(after === null ? undefined : gt(photos.id, after), lte(photos.id, pageEnd))

  const [unlisted, orphans] = await run(
    db.batch([
      db
        .select({ id: photos.id, ownerId: photos.ownerId })
        .from(photos)
        .where(and(isOnPage, not(isAnyOf(photos.id, ids))))
        .orderBy(photos.id)
        .limit(PAGE_SIZE + 1),
      db.execute<{ id: string }>(
        sql`select id from ${listed(ids)} where ${isOrphan(sql`listed.id`)}`,
      ),
    ]),
  )

  return [...unlisted, ...orphans.rows].sort((a, b) => (a.id < b.id ? -1 : 1))
}

/** Gives the outcomes of as many of the differences as there was time for, from the first on. */
async function mendForAWhile(
  input: StageInput,
  differences: readonly Difference[],
): Promise<Outcome[]> {
  const endAt = Date.now() + MAX_STEP_MS
  const outcomes: Outcome[] = []

  while (outcomes.length < differences.length) {
    const some = differences.slice(outcomes.length, outcomes.length + MENDED_AT_ONCE)

    // Rows are dropped first, since one may stand in the way of the same photo sent again.
    const dropped = await Promise.all(
      some.map(({ id, ownerId }) => (ownerId ? dropIfGone(input, id, ownerId) : undefined)),
    )
    const mended = some.map(({ id }, at) => dropped[at] ?? giveRowBack(input, id))
    outcomes.push(...(await Promise.all(mended)))

    if (Date.now() >= endAt) break
  }
  return outcomes
}

/** The bucket is asked again, since the upload may have finished after the page was listed. */
async function dropIfGone(input: StageInput, id: string, ownerId: string): Promise<Outcome> {
  const { db, images, guard, isDryRun } = input
  const isGone = isDryRun
    ? !(await images.originals.has(id))
    : await guard.dropIfLost(new DrizzleStore(db, users, ownerId), id)

  return isGone ? 'rowsDropped' : 'nothing'
}

async function giveRowBack({ db, images, isDryRun }: StageInput, id: string): Promise<Outcome> {
  const original = await images.originals.describe(id)
  if (!original) return 'nothing'
  if (!original.provenance) return 'kept'

  // What is left of an erased account is the sweep's to take.
  const orphan = { id, owner: original.provenance.owner, storedAt: original.storedAt }
  if (await isErasedSince(images, orphan)) return 'nothing'
  if (isDryRun) return 'photosRestored'

  const image = await images.originals.reread(id, original.size).catch((error: unknown) => {
    if (codeOf(error) === 'not_found') return 'nothing'
    if (codeOf(error) === 'unsupported_type') return 'kept'
    throw error
  })
  if (typeof image === 'string') return image

  // No quota applies: the photo was accepted once.
  const details = recoveredDetails(image.details)
  const row = { ...newPhoto(id, image, details), createdAt: new Date(timeOfId(id)) }
  const store = new DrizzleStore(db, users, orphan.owner)
  const conditions = [isOrphan(id), not(isDeletedSince(orphan, image.sha256))]
  const [{ rowCount }] = await store.write([db.execute(insertIf(store, row, conditions))])

  return rowCount > 0 ? 'photosRestored' : 'duplicates'
}
