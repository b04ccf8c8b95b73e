import { eq, type SQL, sql } from 'drizzle-orm'
import { columnOf, type Model, type ModelTable, relationOf } from '../model.ts'
import { type LinkChanges, type LinkQuota, tooManyLinks } from '../store.ts'
import { isAnyOf, listOf, nameOf } from './expressions.ts'
import { hasMoreThan, refuseIf } from './refusals.ts'
import { reachable, renamed } from './relations.ts'

interface Scope {
  readonly ownerId: string
  /** Picks the first row of the pairs, with the owner in it. */
  readonly where: SQL
  readonly quota?: LinkQuota
}

/** The first statement gives the related `ids` that are there, or no row. The others change the pivot. */
export function linkStatements(
  model: Model,
  { relation, add, remove }: LinkChanges,
  { ownerId, where, quota }: Scope,
): [SQL, ...SQL[]] {
  const { table: relatedTable, pivot, from, to, standIn } = relationOf(model, relation)
  // It gets a name of its own, since it can be the model's table.
  const table = renamed(relatedTable, 'related') as ModelTable
  const source = sql`${relatedTable} ${table}`
  const names = listOf(['ownerId', from, to].map((name) => nameOf(columnOf(pivot, name))))

  const relatedAmong = (ids: readonly string[]): SQL =>
    sql`${reachable(table, ownerId)} and ${isAnyOf(table.id, ids)}`
  const pairs = (ids: readonly string[], relatedId = sql`${table.id}`): SQL =>
    sql`select ${columnOf(table, 'ownerId')}, ${model.table.id}, ${relatedId}
      from ${model.table}, ${source} where ${where} and ${relatedAmong(ids)}`

  const found = sql`select array(select ${table.id}::text from ${source}
    where ${relatedAmong([...add, ...remove])}) as ids from ${model.table} where ${where}`
  const standIns = standIn && sql`union all ${pairs(remove, standIn(table.id))}`
  const unlink = sql`delete from ${pivot} where (${names}) in (${pairs(remove)} ${standIns})`
  const link = sql`insert into ${pivot} (${names}) ${pairs(add)} on conflict do nothing`

  // The check reads the pivot as it was before the insert. A link that exists is no error.
  function withinQuota(limits: LinkQuota): SQL {
    const own = sql`from ${pivot} where ${eq(columnOf(pivot, 'ownerId'), ownerId)}`
    const itsOwn = sql`from ${pivot} where ${columnOf(pivot, to)} = added.id`
    const isOver = sql`exists (select from added where ${hasMoreThan(limits.each - 1, itsOwn)})
      and exists (select ${own} union all select from added offset ${limits.total})`

    return sql`with added (id) as (${link} returning ${nameOf(columnOf(pivot, to))})
      select ${refuseIf(isOver, tooManyLinks(model, limits))}`
  }

  return [
    found,
    ...(remove.length > 0 ? [unlink] : []),
    ...(add.length > 0 ? [quota ? withinQuota(quota) : link] : []),
  ]
}
