// The one transaction that ends an upload. It never touches the bucket.
import { and, eq, isNotNull, type SQL, sql } from 'drizzle-orm'
import type { DrizzleStore, Statement } from '../../repository/drizzle/drizzle-store.ts'
import { type Packing, packingOf } from '../../repository/drizzle/packed-rows.ts'
import { columnsOf } from '../../repository/model.ts'
import { photos } from '../../schema/photo-table.ts'
import { NO_USAGE, type Usage, usageColumns, users } from '../../schema/user-table.ts'
import type { Photo } from '../photo-model.ts'
import type { StoredPhoto } from '../photo-repository.ts'
import { insertIf, type NewPhoto, withContent } from '../photo-rows.ts'
import { type Gain, type Gains, gainStatements, refusalsIn } from './gains.ts'

interface Additions {
  readonly gains?: Gains
  readonly afterwards?: readonly Statement[]
}

interface Committed extends Pick<StoredPhoto, 'gained' | 'ignored'> {
  readonly usage: Usage
  /** Whichever row now has the SHA-256, if any does. */
  readonly photo?: Photo
}

/**
 * Inserts the row if all the conditions hold and the user has no photo with the same SHA-256. The
 * conditions may read the user's row in `users`, which is locked until the commit.
 */
export function commitRow(
  store: DrizzleStore,
  row: NewPhoto,
  conditions: readonly SQL[],
  additions: Additions = {},
): Promise<Committed> {
  return commitContent(store, row.sha256, additions, insertIf(store, row, conditions))
}

/** Takes the photo with this SHA-256 out of the trash, gives it its gains, and reads it. */
export async function commitContent(
  store: DrizzleStore,
  sha256: string,
  { gains = {}, afterwards = [] }: Additions,
  insert?: SQL,
): Promise<Committed> {
  const { db, ownerId } = store
  const isThePhoto = withContent(store, sha256)

  const inserting = insert ? [db.execute(insert)] : []
  const restoring = db
    .update(photos)
    .set({ deletedAt: null, updatedAt: sql`now()` })
    .where(and(isThePhoto, isNotNull(photos.deletedAt)))
  const gaining = gainStatements(store, sha256, gains).map((gain) => db.execute(gain))
  const reading = db
    .select({ usage: usageColumns, photo: { id: photos.id, ...wholePhoto().fields } })
    .from(users)
    .leftJoin(photos, isThePhoto)
    .where(eq(users.id, ownerId))

  const statements = [...inserting, restoring, ...gaining, reading, ...afterwards]
  const results: readonly unknown[] = await store.write(statements as [Statement, ...Statement[]])
  const resultOf = (statement: Statement): unknown => results[statements.indexOf(statement)]

  const [found] = resultOf(reading) as Awaited<typeof reading>
  const outcomes = gaining.flatMap((gain) => (resultOf(gain) as { rows: Gain[] }).rows)
  return {
    photo: found?.photo ? (wholePhoto().unpack(found.photo) as Photo) : undefined,
    usage: found?.usage ?? NO_USAGE,
    gained: outcomes.some(({ changed }) => changed),
    ignored: refusalsIn(outcomes),
  }
}

function wholePhoto(): Packing {
  return packingOf(photos, Object.keys(columnsOf(photos)))
}
