import { is, SQL } from 'drizzle-orm'
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core'
import { kindOf } from '../columns.ts'
import { type AnyCondition, isComparison, type Sort } from '../criteria.ts'
import { columnOf, columnsOf, type Model, type Relation, relationOf } from '../model.ts'
import { orderOf } from '../query.ts'
import {
  type AnyRow,
  type Link,
  type LinkQuota,
  NOW,
  type Selection,
  type Store,
  tooManyLinks,
  tooManyRecords,
} from '../store.ts'
import { compareInList, meets } from './comparisons.ts'

/**
 * An in-memory database: the rows of every owner, by table. Several stores can share one.
 *
 * @example
 * const tables: MemoryTables = new Map()
 */
export type MemoryTables = Map<PgTable, Set<AnyRow>>

/**
 * One owner's rows in memory, for tests that need no database. It gives the same answers as
 * `DrizzleStore`, but knows nothing of constraints and triggers.
 *
 * @example
 * const notes = new CrudRepository(noteModel, new MemoryStore(new Map(), 'ada'))
 */
export class MemoryStore implements Store {
  readonly ownerId: string
  readonly #tables: MemoryTables

  constructor(tables: MemoryTables, ownerId: string) {
    this.#tables = tables
    this.ownerId = ownerId
  }

  async select(model: Model, selection: Selection): Promise<AnyRow[]> {
    const { order, after, offset = 0, limit = Number.POSITIVE_INFINITY } = selection
    const byOrder = comparing(model.table, order)
    const start = after && Object.fromEntries(order.map(([name], index) => [name, after[index]]))

    return this.#matching(model, selection.where)
      .filter((row) => !start || byOrder(row, start) > 0)
      .sort(byOrder)
      .slice(offset, offset + limit)
      .map((row) => this.#load(model, row, selection))
  }

  async selectAndCount(model: Model, selection: Selection): Promise<[AnyRow[], number]> {
    return Promise.all([this.select(model, selection), this.count(model, selection.where)])
  }

  async count(model: Model, where: AnyCondition): Promise<number> {
    return this.#matching(model, where).length
  }

  async insert(model: Model, values: AnyRow, quota = Infinity): Promise<AnyRow> {
    if (this.#matching(model, { and: [] }).length >= quota) throw tooManyRecords(model, quota)

    const now = new Date()
    const defaults = Object.entries(columnsOf(model.table)).map(([name, column]) => [
      name,
      defaultOf(column, now),
    ])
    const row = { ...Object.fromEntries(defaults), ...values, [model.owner]: this.ownerId }

    this.#rows(model.table).add(structuredClone(row))
    return row
  }

  async update(model: Model, where: AnyCondition, values: AnyRow): Promise<AnyRow[]> {
    const now = new Date()
    const rows = this.#matching(model, where)

    for (const row of rows) {
      for (const [name, value] of Object.entries({ ...values, updatedAt: NOW })) {
        row[name] = structuredClone(value === NOW ? now : value)
      }
    }
    return structuredClone(rows)
  }

  async delete(model: Model, where: AnyCondition): Promise<number> {
    const rows = this.#matching(model, where)

    for (const row of rows) {
      this.#rows(model.table).delete(row)
      for (const relation of Object.values(model.relations)) {
        for (const link of this.#links(relation, row)) this.#rows(relation.pivot).delete(link)
      }
    }
    return rows.length
  }

  async setLink(model: Model, link: Link, linked: boolean, quota?: LinkQuota): Promise<boolean> {
    const relation = relationOf(model, link.relation)
    const { pivot, from, to } = relation
    const [row] = this.#matching(model, link.where)
    if (!row || !this.#reachable(relation).some(({ id }) => id === link.relatedId)) return false

    const existing = this.#links(relation, row).find((pair) => pair[to] === link.relatedId)
    if (existing && !linked) this.#rows(pivot).delete(existing)
    if (!existing && linked) {
      const own = [...this.#rows(pivot)].filter(({ ownerId }) => ownerId === this.ownerId)
      const itsOwn = own.filter((pair) => pair[to] === link.relatedId)
      if (quota && itsOwn.length >= quota.each && own.length >= quota.total) {
        throw tooManyLinks(model, quota)
      }
      this.#rows(pivot).add({ ownerId: this.ownerId, [from]: row.id, [to]: link.relatedId })
    }
    return true
  }

  #rows(table: PgTable): Set<AnyRow> {
    const rows = this.#tables.get(table) ?? new Set()
    this.#tables.set(table, rows)
    return rows
  }

  #matching(model: Model, where: AnyCondition): AnyRow[] {
    return [...this.#rows(model.table)].filter(
      (row) => row[model.owner] === this.ownerId && this.#holds(model, row, where),
    )
  }

  #holds(model: Model, row: AnyRow, condition: AnyCondition): boolean {
    if (isComparison(condition)) {
      const [name] = condition
      return meets(columnOf(model.table, name), row[name], condition)
    }
    if ('and' in condition) return condition.and.every((part) => this.#holds(model, row, part))
    if ('or' in condition) return condition.or.some((part) => this.#holds(model, row, part))

    const [name, id] = condition.relatedTo
    const relation = relationOf(model, name)
    return this.#links(relation, row).some((pair) => pair[relation.to] === id)
  }

  #links({ pivot, from }: Relation, row: AnyRow): AnyRow[] {
    return [...this.#rows(pivot)].filter((pair) => pair[from] === row.id)
  }

  #reachable({ table }: Relation): AnyRow[] {
    return [...this.#rows(table)].filter((row) => row.ownerId === this.ownerId && !row.deletedAt)
  }

  #related(relation: Relation, row: AnyRow): AnyRow[] {
    const ids = new Set(this.#links(relation, row).map((pair) => pair[relation.to]))
    return this.#reachable(relation)
      .filter(({ id }) => ids.has(id))
      .sort(comparing(relation.table, orderOf([])))
  }

  #load(model: Model, row: AnyRow, selection: Selection): AnyRow {
    const loaded = Object.fromEntries(selection.columns.map((name) => [name, row[name]]))
    for (const name of selection.with) {
      loaded[name] = this.#related(relationOf(model, name), row)
    }
    for (const name of selection.withCount) {
      loaded[`${name}Count`] = this.#related(relationOf(model, name), row).length
    }
    return structuredClone(loaded)
  }
}

function comparing(table: PgTable, order: readonly Sort[]): (a: AnyRow, b: AnyRow) => number {
  return (left, right) => {
    for (const [name, direction] of order) {
      const difference = compareInList(columnOf(table, name), direction, [left[name], right[name]])
      if (difference !== 0) return difference
    }
    return 0
  }
}

/** Of the defaults that Postgres computes, only a time column's `now()` is understood. */
function defaultOf(column: PgColumn, now: Date): unknown {
  if (column.defaultFn) return column.defaultFn()
  if (!is(column.default, SQL)) return column.default ?? null
  return kindOf(column) === 'instant' ? now : null
}
