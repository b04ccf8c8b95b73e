import { type SQL, sql } from 'drizzle-orm'
import type { BatchItem } from 'drizzle-orm/batch'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { kindOf } from '../columns.ts'
import { columnOf, type Model, relationOf } from '../model.ts'
import { type AnyRow, KEY_TEXTS, type Selection } from '../store.ts'
import { answerTooLarge } from './answer-size.ts'
import type { Database } from './database.ts'
import { jsonArrayOf, listOf } from './expressions.ts'
import { orderSql, pageCondition } from './keyset.ts'
import { fitsJson, packingOf } from './packed-rows.ts'
import { refuseIf } from './refusals.ts'
import { relatedBytes, relatedCount, relatedRows } from './relations.ts'

export type Statement = BatchItem<'pg'>
export type ReadStatement<Result> = Statement & PromiseLike<Result> & { _: { result: Result } }

interface Scope {
  readonly db: Database
  readonly ownerId: string
  /** The selection's condition, with the owner in it. */
  readonly where: SQL
  /** The owner's part of it alone. */
  readonly owned: SQL
  readonly maxAnswerBytes?: number
}

/** The one statement that reads a selection, relations included. Its rows need `unpack`. */
export function selectSql(
  model: Model,
  selection: Selection,
  scope: Scope,
): ReadStatement<AnyRow[]> {
  const { limit, offset = 0 } = selection
  const order = orderSql(model, selection.order)
  const where = pageCondition(model, scope, selection)
  const query = scope.db.select(fieldsOf(model, selection, scope.ownerId)).from(model.table)

  if (offset === 0 && selection.with.length === 0 && selection.withCount.length === 0) {
    const rows = query.where(where).orderBy(...order)
    return limit === undefined ? rows : rows.limit(limit)
  }

  // The ids are found first. Postgres would otherwise sort whole rows, and read the relations of
  // those that the offset then skips.
  const ids = sql`array(select ${model.table.id} from ${model.table} where ${where}
    order by ${listOf(order)} limit ${limit ?? null} offset ${offset})`
  const checkedIds = ifRelationsFit(ids, model, selection, scope)
  return query.where(sql`${model.table.id} = any(${checkedIds})`).orderBy(...order)
}

function fieldsOf(
  model: Model,
  selection: Selection,
  ownerId: string,
): Record<string, PgColumn | SQL> {
  const fields = {
    ...packingOf(model.table, selection.columns).fields,
    ...keyTexts(model, selection),
  }

  for (const name of selection.with) {
    fields[name] = relatedRows(model, relationOf(model, name), ownerId)
  }
  for (const name of selection.withCount) {
    fields[`${name}Count`] = relatedCount(model, relationOf(model, name), ownerId)
  }
  return fields
}

/** For a page's cursor, the text of each sort key whose value may lose digits on its way to a row. */
function keyTexts({ table }: Model, { order, limit }: Selection): Record<string, SQL> {
  const columns = order.map(([name]) => columnOf(table, name))
  const isExact = (column: PgColumn): boolean => fitsJson(column) || kindOf(column) === 'text'
  if (limit === undefined || columns.every(isExact)) return {}

  const texts = columns.map((column) => (isExact(column) ? sql`null` : sql`${column}::text`))
  return { [KEY_TEXTS]: jsonArrayOf(texts) }
}

/** Gives the ids back, or refuses before Postgres has built an answer that is too large. */
function ifRelationsFit(ids: SQL, model: Model, selection: Selection, scope: Scope): SQL {
  const { ownerId, maxAnswerBytes: max } = scope
  if (max === undefined || selection.with.length === 0) return ids

  const sizes = selection.with.map((name) =>
    relatedBytes(relationOf(model, name), ownerId, sql`page.ids`, max),
  )
  const fits = refuseIf(sql`${sql.join(sizes, sql` + `)} >= ${max}`, answerTooLarge(max))
  return sql`array(with page as materialized (select ${ids} as ids)
    select unnest(page.ids) from page where ${fits})`
}
