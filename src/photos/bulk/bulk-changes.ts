// The statements that change many photos at once. They read back only ids, since a thousand whole
// rows could be larger than an answer may be.
import { and, isNotNull, isNull, type SQL, type SQLWrapper, sql } from 'drizzle-orm'
import { ValidationError } from '../../errors.ts'
import { assignments } from '../../repository/drizzle/assignments.ts'
import type { DrizzleStore, Statement } from '../../repository/drizzle/drizzle-store.ts'
import { keyListsOf } from '../../repository/drizzle/folded-text.ts'
import { refuseIf } from '../../repository/drizzle/refusals.ts'
import { type AnyRow, NOW } from '../../repository/store.ts'
import { plainText, tagKey } from '../../repository/text.ts'
import { photos } from '../../schema/photo-table.ts'
import { photoModel } from '../photo-model.ts'
import { MAX_TAGS } from '../photo-validator.ts'
import type { BulkRequest } from './bulk-request.ts'

type TagChanges = Pick<NonNullable<BulkRequest['changes']>, 'tags' | 'addTags' | 'removeTags'>

/** For an update that `changePicked` runs. */
const IS_PICKED = sql`${photos.id} = any((select ids from picked)::uuid[])`

/** Gives the ids of the photos that `where` picks. A repeat does not restart the time in the trash. */
export function setTrashed(store: DrizzleStore, where: SQL, isTrashed: boolean): Promise<string[]> {
  const notYet = isTrashed ? isNull(photos.deletedAt) : isNotNull(photos.deletedAt)
  const values = assignments(photoModel, { deletedAt: isTrashed ? NOW : null })

  const update = store.db.update(photos).set(values).where(and(IS_PICKED, notYet))

  return changePicked(store, where, update)
}

export function updateAll(
  store: DrizzleStore,
  where: SQL,
  values: AnyRow,
  tagChanges: TagChanges,
): Promise<string[]> {
  const { db } = store
  const changes = { ...values, ...tagsAfter(tagChanges) }
  const update = db.update(photos).set(assignments(photoModel, changes)).where(IS_PICKED)

  const message = `would give a photo more than ${MAX_TAGS} tags`
  const isOver = sql`exists (select from ${photos} where ${where} and cardinality(tags) > ${MAX_TAGS})`
  const tooMany = new ValidationError([{ field: 'changes.addTags', message }])
  const checks = tagChanges.addTags ? [db.execute(sql`select ${refuseIf(isOver, tooMany)}`)] : []

  return changePicked(store, where, Object.keys(changes).length > 0 ? update : undefined, checks)
}

/** Picks the photos once, for both the update and the answer. The checks run after the update. */
async function changePicked(
  store: DrizzleStore,
  where: SQL,
  update: SQLWrapper | undefined,
  checks: readonly Statement[] = [],
): Promise<string[]> {
  const [{ rows }] = await store.write([
    store.db.execute<{ ids: string[] }>(sql`
      with picked as (select array(select ${photos.id} from ${photos} where ${where}) as ids)
      ${update && sql`, changed as (${update.getSQL()})`}
      select to_json(ids) as ids from picked`),
    ...checks,
  ])
  return rows[0]?.ids ?? []
}

/** `addTags` and `removeTags` apply to `tags` if that is given too, and else to each photo's own. */
function tagsAfter({ tags, addTags = [], removeTags = [] }: TagChanges): { tags?: SQL } {
  if (addTags.length + removeTags.length === 0) return {}

  const before = tags ? list(tags) : sql`${photos.tags}`
  const plainForms = tags ? list(tags.map(plainText)) : keyListsOf(photos.tags)[0]

  const kept = sql`array(select name from unnest(${before}, ${plainForms}) as tag (name, plain)
    where ${isOneOf(addTags)} or not (${isOneOf(removeTags)} or ${isMeantBy(removeTags, plainForms)}))`
  const added = sql`array(select name from unnest(${list(addTags)}) as tag (name)
    where tag_key(name) <> all (array(select tag_key(unnest(${before})))))`

  return { tags: sql`${removeTags.length > 0 ? kept : before} || ${added}` }
}

function isOneOf(tags: readonly string[]): SQL {
  return sql`tag_key(tag.name) = any(${list(tags.map(tagKey))})`
}

/**
 * `cafe` also means `Café`, and the reverse, if the photo has no other tag of that plain form. One of
 * the two must be without accents, since `bố` never means `bò`.
 */
function isMeantBy(words: readonly string[], plainForms: SQLWrapper): SQL {
  const unaccented = words.filter((word) => tagKey(word) === tagKey(plainText(word)))

  return sql`(tag.plain = any(${list(words.map(plainText))})
    and cardinality(array_positions(${plainForms}, tag.plain)) = 1
    and (tag.plain = any(${list(unaccented.map(plainText))}) or tag_key(tag.name) = tag_key(tag.plain)))`
}

function list(texts: readonly string[]): SQL {
  return sql`${sql.param(texts)}::text[]`
}
