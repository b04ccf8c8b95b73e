import { type SQL, sql } from 'drizzle-orm'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { updateStepMs } from '../columns.ts'
import { columnOf, type MapLimits, type Model } from '../model.ts'
import { type AnyRow, NOW } from '../store.ts'
import { tooLong, tooManyKeys } from '../text-map.ts'
import { refuseIf } from './refusals.ts'

/** The `set` of an update that writes these values, and raises `updatedAt`. */
export function assignments(model: Model, values: AnyRow): AnyRow {
  const entries = Object.entries(values).map(([field, value]) => {
    const limits = model.textMaps?.[field]
    if (limits && value) return [field, mergedMap(model, field, value, limits)]
    return [field, value === NOW ? sql`now()` : value]
  })
  return { ...Object.fromEntries(entries), updatedAt: raised(model.table.updatedAt) }
}

/** `now()` is when the transaction began, which may be before the write that it then waited for. */
function raised(updatedAt: PgColumn): SQL {
  const stepMs = updateStepMs(updatedAt)
  if (stepMs === undefined) return sql`now()`
  return sql`greatest(now(), ${updatedAt} + ${stepMs} * interval '1 millisecond')`
}

/** It merges into the row as it is under the lock, so writes of different keys lose nothing. */
function mergedMap({ table }: Model, field: string, changes: unknown, limits: MapLimits): SQL {
  const before = sql`coalesce(${columnOf(table, field)}, '{}')`
  const characters = sql`sum(length(entry.key) + length(entry.value))`

  return sql`(select coalesce(jsonb_object_agg(entry.key, entry.value), '{}')
    from jsonb_each_text(${before} || ${JSON.stringify(changes)}::jsonb) as entry
    where entry.value is not null
    having ${refuseIf(sql`count(*) > ${limits.keys}`, tooManyKeys(field, limits))}
      and ${refuseIf(sql`${characters} > ${limits.characters}`, tooLong(field, limits))})`
}
