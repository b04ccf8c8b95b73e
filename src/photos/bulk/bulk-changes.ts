// The statements that change many photos at once. They read back only ids, since a thousand whole
// rows could be larger than an answer may be.
import { and, isNotNull, isNull, type SQL, sql } from 'drizzle-orm'
import { ValidationError } from '../../errors.ts'
import type { DrizzleStore } from '../../repository/drizzle/drizzle-store.ts'
import { keysOf } from '../../repository/drizzle/folded-text.ts'
import { refuseIf } from '../../repository/drizzle/refusals.ts'
import type { AnyRow } from '../../repository/store.ts'
import { photos } from '../../schema/photo-table.ts'
import { MAX_TAGS } from '../photo-validator.ts'
import type { BulkRequest } from './bulk-request.ts'

type TagChanges = Pick<NonNullable<BulkRequest['changes']>, 'tags' | 'addTags' | 'removeTags'>

/** Gives the ids of the photos that `where` picks. A repeat does not restart the time in the trash. */
export async function setTrashed(
  store: DrizzleStore,
  where: SQL,
  isTrashed: boolean,
): Promise<string[]> {
  const notYet = isTrashed ? isNull(photos.deletedAt) : isNotNull(photos.deletedAt)
  const values = { deletedAt: isTrashed ? sql`now()` : null, updatedAt: sql`now()` }

  const [found] = await store.write([
    store.db.select({ id: photos.id }).from(photos).where(where),
    store.db.update(photos).set(values).where(and(where, notYet)),
  ])
  return found.map(({ id }) => id)
}

export async function updateAll(
  store: DrizzleStore,
  where: SQL,
  values: AnyRow,
  tagChanges: TagChanges,
): Promise<string[]> {
  const { db } = store
  const changes = { ...values, ...tagsAfter(tagChanges) }
  const update = db
    .update(photos)
    .set({ ...changes, updatedAt: sql`now()` })
    .where(where)

  const message = `would give a photo more than ${MAX_TAGS} tags`
  const isOver = sql`exists (select from ${photos} where ${where} and cardinality(tags) > ${MAX_TAGS})`
  const tooMany = new ValidationError([{ field: 'changes.addTags', message }])

  const [found] = await store.write([
    db.select({ id: photos.id }).from(photos).where(where),
    ...(Object.keys(changes).length > 0 ? [update] : []),
    ...(tagChanges.addTags ? [db.execute(sql`select ${refuseIf(isOver, tooMany)}`)] : []),
  ])
  return found.map(({ id }) => id)
}

/** `addTags` and `removeTags` apply to `tags` if that is given too, and else to each photo's own. */
function tagsAfter({ tags, addTags = [], removeTags = [] }: TagChanges): { tags?: SQL } {
  if (addTags.length + removeTags.length === 0) return {}

  const list = (texts: readonly string[]): SQL => sql`${sql.param(texts)}::text[]`
  const keys = (texts: readonly string[]): SQL =>
    sql`array(select plain_text(unnest(${list(texts)})))`
  const [before, keysBefore] = tags
    ? [list(tags), keys(tags)]
    : [sql`${photos.tags}`, keysOf(photos.tags)]

  const without = (names: SQL, itsKeys: SQL, unwanted: SQL): SQL =>
    sql`array(select name from unnest(${names}, ${itsKeys}) as tag (name, key)
      where key <> all (coalesce(${unwanted}, '{}')))`

  return {
    tags: sql`${without(before, keysBefore, keys(removeTags))} || ${without(list(addTags), keys(addTags), keysBefore)}`,
  }
}
