// Drizzle's work for each cell of an answer is the largest cost of a long list. So the columns whose
// values JSON holds exactly travel as one array a row, which the runtime parses natively.

import { types } from '@neondatabase/serverless'
import { type SQL, sql } from 'drizzle-orm'
import { type PgColumn, PgDialect, type PgTable } from 'drizzle-orm/pg-core'
import { BoundedMap } from '../../lib/bounded-map.ts'
import { isOwnTimeType } from '../columns.ts'
import { columnOf } from '../model.ts'
import type { AnyRow } from '../store.ts'
import { jsonArrayOf } from './expressions.ts'

/** `filter` can name very many sets of columns. Past this many, all are forgotten. */
const MAX_KEPT = 200

const PLAIN_TYPES = ['PgText', 'PgUUID', 'PgInteger', 'PgSmallInt', 'PgBoolean']

export interface Packing {
  /** The fields of a `select` that reads these columns. */
  readonly fields: Readonly<Record<string, PgColumn | SQL>>
  /** Turns what those fields gave, and any others, back into a row. */
  unpack(found: AnyRow): AnyRow
}

const BYTEA_OID = 17

const PACKED = 'packed columns'
const packings = new WeakMap<PgTable, Map<string, Packing>>()

/** How to read some of a table's columns. It is worked out once for each set of names. */
export function packingOf(table: PgTable, names: readonly string[]): Packing {
  const known = packings.get(table) ?? new BoundedMap<string, Packing>(MAX_KEPT)
  const key = names.join()

  let packing = known.get(key)
  if (!packing) {
    packing = newPacking(names.map((name) => [name, columnOf(table, name)]))
    packings.set(table, known.set(key, packing))
  }
  return packing
}

function newPacking(columns: readonly [string, PgColumn][]): Packing {
  const packed = columns.filter(([, column]) => fitsJson(column))
  const loose = columns.filter((entry) => !packed.includes(entry))

  const text = new PgDialect().sqlToQuery(jsonArrayOf(packed.map(([, column]) => column))).sql
  const array = sql.raw(text).mapWith(rowReader(packed))

  return {
    fields: { [PACKED]: array, ...Object.fromEntries(loose) },
    unpack(found) {
      const row = found[PACKED] as AnyRow
      for (const name in found) if (name !== PACKED) row[name] = found[name]
      return row
    },
  }
}

/** Turns a JSON array of these values into a row. A value that has no column is taken as it is. */
export function rowReader(
  fields: readonly (readonly [name: string, column?: PgColumn])[],
): (values: readonly unknown[]) => AnyRow {
  // Rows that are copied from one blank share a shape, which keeps reading their fields quick.
  const blank = Object.fromEntries(fields.map(([name]) => [name, null]))
  const cells = fields.map(([name, column]) => ({
    name,
    read: column && !PLAIN_TYPES.includes(column.columnType) ? cellReader(column) : undefined,
  }))

  return (values) => {
    const row: AnyRow = { ...blank }
    let index = 0
    for (const { name, read } of cells) {
      const value = values[index++]
      if (value !== null) row[name] = read ? read(value) : value
    }
    return row
  }
}

/** JSON holds bytes as text, which the driver would have parsed. */
function cellReader(column: PgColumn): (value: unknown) => unknown {
  if (column.getSQLType() !== 'bytea') return (value) => column.mapFromDriverValue(value)

  const parse = types.getTypeParser(BYTEA_OID)
  return (value) => column.mapFromDriverValue(parse(value))
}

export function fitsJson(column: PgColumn): boolean {
  const isExact = ['PgDoublePrecision', 'PgJsonb'].includes(column.columnType)
  const isTextList = column.getSQLType() === 'text[]'
  return PLAIN_TYPES.includes(column.columnType) || isExact || isTextList || isOwnTimeType(column)
}
