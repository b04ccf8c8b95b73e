// Compares a page of the bucket with the rows in the same range of ids, and mends each difference.
import { and, gt, lte, not, sql } from 'drizzle-orm'
import { MAX as LAST_ID } from 'uuid'
import { codeOf } from '../errors.ts'
import { originalPath, timeOfId } from '../media/object-paths.ts'
import type { ListedOriginal } from '../media/store/image-store.ts'
import { dropRow, insertIf, newPhoto } from '../photos/photo-rows.ts'
import { photoValidator } from '../photos/photo-validator.ts'
import { run } from '../repository/drizzle/database.ts'
import { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { photos } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'
import { asTable, isOrphan } from './orphans.ts'
import type { StageInput, StageResult } from './recovery-step.ts'

const PAGE_SIZE = 1000

/** A step ends at whichever comes first. Giving an object its row back means reading all of it. */
const MAX_STEP_MS = 15_000
const MENDED_AT_ONCE = 4

/** A row that has no object, or an object that has no row. */
type Difference =
  { readonly id: string; readonly ownerId: string; readonly sha256: string } | ListedOriginal

type Outcome = 'photosRestored' | 'duplicates' | 'rowsDropped' | 'kept' | 'nothing'

export async function matchPhotos(input: StageInput): Promise<StageResult> {
  const { images, after } = input
  const { originals, more } = await images.listOriginals({ after, limit: PAGE_SIZE })
  const pageEnd = more ? (originals.at(-1)?.id ?? LAST_ID) : LAST_ID

  const differences = await differencesIn(input, originals, pageEnd)
  const outcomes = await mendForAWhile(input, differences.slice(0, PAGE_SIZE))

  const isPageDone = outcomes.length === differences.length
  const end = isPageDone ? pageEnd : (differences[outcomes.length - 1]?.id ?? pageEnd)
  const count = (wanted: Outcome): number => outcomes.filter((one) => one === wanted).length

  return {
    counts: {
      objectsChecked: originals.filter(({ id }) => id <= end).length,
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
  originals: readonly ListedOriginal[],
  pageEnd: string,
): Promise<Difference[]> {
  const isOnPage = and(after === null ? undefined : gt(photos.id, after), lte(photos.id, pageEnd))
  const isListed = isAnyOf(
    photos.id,
    originals.map(({ id }) => id),
  )

  const [unlisted, orphans] = await run(
    db.batch([
      db
        .select({ id: photos.id, ownerId: photos.ownerId, sha256: photos.sha256 })
        .from(photos)
        .where(and(isOnPage, not(sql`(${isListed})`)))
        .orderBy(photos.id)
        .limit(PAGE_SIZE + 1),
      db.execute<{ id: string }>(
        sql`select id from ${asTable(originals)} where ${isOrphan(sql`listed.id`)}`,
      ),
    ]),
  )

  const orphanIds = new Set(orphans.rows.map(({ id }) => id))
  const differences = [...unlisted, ...originals.filter(({ id }) => orphanIds.has(id))]
  return differences.sort((a, b) => (a.id < b.id ? -1 : 1))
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
      some.map((one) => ('sha256' in one ? dropIfGone(input, one) : undefined)),
    )
    const mended = some.map((one, at) => dropped[at] ?? giveRowBack(input, one as ListedOriginal))
    outcomes.push(...(await Promise.all(mended)))

    if (Date.now() >= endAt) break
  }
  return outcomes
}

/** The bucket is asked again, since the upload may have finished after the page was listed. */
async function dropIfGone(
  { db, images, isDryRun }: StageInput,
  row: Exclude<Difference, ListedOriginal>,
): Promise<Outcome> {
  if (await images.hasOriginal(row.id)) return 'nothing'

  if (!isDryRun) await dropRow(new DrizzleStore(db, users, row.ownerId), row)
  return 'rowsDropped'
}

async function giveRowBack(
  { db, images, isDryRun }: StageInput,
  original: ListedOriginal,
): Promise<Outcome> {
  const { id, provenance } = original
  if (!provenance) return 'kept'

  // What is left of an erased account is the sweep's to take.
  const erasure = await images.marks.erasureOf(provenance.owner)
  if (erasure && timeOfId(id) <= erasure.erasedAt) return 'nothing'
  if (isDryRun) return 'photosRestored'

  const image = await images.reread(original).catch((error: unknown) => {
    if (codeOf(error) === 'not_found') return 'nothing'
    if (codeOf(error) === 'unsupported_type') return 'kept'
    throw error
  })
  if (typeof image === 'string') return image

  // No quota applies: the photo was accepted once.
  const details = photoValidator.create.safeParse(image.details).data ?? {}
  const row = { ...newPhoto(id, image, details), createdAt: new Date(timeOfId(id)) }
  const store = new DrizzleStore(db, users, provenance.owner)
  const [{ rowCount }] = await store.write([db.execute(insertIf(store, row, [isOrphan(id)]))])

  return rowCount > 0 ? 'photosRestored' : 'duplicates'
}
