import { is } from 'drizzle-orm'
import { getTableConfig, PgTable } from 'drizzle-orm/pg-core'
import type { Checkout } from './checkout.ts'
import { findSources } from './sources.ts'

/** A table that the checkout has already. */
export interface KnownTable {
  /** In SQL. */
  readonly name: string
  /** The file that exports it, and under which name. */
  readonly path: string
  readonly variable: string
  /** Whether it has the unique index on its owner and id, which a child's foreign key needs. */
  readonly hasOwnerKey: boolean
}

/** A table that two files export is listed twice, with its home in src/schema first. */
export async function findTables(checkout: Checkout): Promise<KnownTable[]> {
  const homes = findSources(checkout, 'schema/*table.ts')
  const tables: KnownTable[] = []

  for (const path of new Set([...homes, ...findSources(checkout, '*table.ts')])) {
    for (const [variable, table] of Object.entries(await checkout.load<object>(path))) {
      if (!is(table, PgTable)) continue
      tables.push({
        name: getTableConfig(table).name,
        path,
        variable,
        hasOwnerKey: hasOwnerKey(table),
      })
    }
  }
  return tables
}

function hasOwnerKey(table: PgTable): boolean {
  const { indexes, uniqueConstraints } = getTableConfig(table)
  const unique = indexes.map(({ config }) => config).filter((one) => one.unique && !one.where)

  return [...unique, ...uniqueConstraints].some(
    ({ columns }) => columns.map((one) => Reflect.get(one, 'name')).join() === 'owner_id,id',
  )
}
