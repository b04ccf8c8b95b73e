import type { PgTable } from 'drizzle-orm/pg-core'
import { type AnyCondition, isComparison, type Sort } from '../criteria.ts'
import { columnOf, columnsOf, type Model, relationOf, wordFieldsOf } from '../model.ts'
import { orderOf } from '../query.ts'
import { misuseIn, type RowQuery, unfitValueIn } from '../query-faults.ts'
import { goesWithParent, noSuchParent, parentsIn, type Relation } from '../relation.ts'
import {
  type AnyRow,
  type BulkStore,
  idIsTaken,
  type Link,
  type LinkChanges,
  type LinkQuota,
  type Selection,
  tooManyLinks,
  tooManyRecords,
} from '../store.ts'
import { withMergedMaps } from '../text-map.ts'
import { compareInList, holdsWords, meets } from './comparisons.ts'
import { checkKeys, checkValues } from './memory-constraints.ts'
import { copyOf, defaultOf, valuesFor } from './memory-values.ts'

/**
 * An in-memory database: the rows of every owner, by table. Several stores can share one.
 *
 * @example
 * const tables: MemoryTables = new Map()
 */
export type MemoryTables = Map<PgTable, Set<AnyRow>>

/** For each database, the `belongsTo` of its rows, so that deleting a parent can find its children. */
const references = new WeakMap<MemoryTables, Set<Relation>>()

/** How many rows each table has been given, for its serial columns. */
const inserts = new WeakMap<Set<AnyRow>, number>()

/**
 * One owner's rows in memory, for tests that need no database. It gives the same answers as
 * `DrizzleStore`, but runs no SQL: no triggers, checks, or indexes with an expression or condition.
 *
 * @example
 * const notes = new CrudRepository(noteModel, new MemoryStore(new Map(), 'ada'))
 */
export class MemoryStore implements BulkStore {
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

    return this.#matching(model, selection)
      .filter((row) => !start || byOrder(row, start) > 0)
      .sort(byOrder)
      .slice(offset, offset + limit)
      .map((row) => this.#load(model, row, selection))
  }

  async selectAndCount(model: Model, selection: Selection): Promise<[AnyRow[], number]> {
    return Promise.all([this.select(model, selection), this.count(model, selection.where)])
  }

  async count(model: Model, where: AnyCondition): Promise<number> {
    return this.#matching(model, { where }).length
  }

  async insert(model: Model, values: AnyRow, quota = Infinity): Promise<AnyRow> {
    const own = this.#matching(model, { where: { and: [] } })
    if (own.some(({ id }) => id === values.id)) throw idIsTaken(model)
    this.#checkParents(model, values)
    if (own.length >= quota) throw tooManyRecords(model, quota)

    const rows = this.#rows(model.table)
    const [now, number] = [new Date(), (inserts.get(rows) ?? 0) + 1]
    const defaults = Object.entries(columnsOf(model.table)).map(([name, column]) => [
      name,
      defaultOf(column, now, number),
    ])
    const given = withMergedMaps(model, values)
    const row = { ...Object.fromEntries(defaults), ...given, [model.owner]: this.ownerId }
    checkValues(model, values, row)
    checkKeys(this.#tables, model, [{ table: model.table, after: row }])

    inserts.set(rows.add(copyOf(row)), number)
    return row
  }

  async update(model: Model, where: AnyCondition, values: AnyRow): Promise<AnyRow[]> {
    const rows = this.#matching(model, { where })
    if (rows.length === 0) return []
    this.#checkParents(model, values)

    const now = new Date()
    const changes = rows.map((before) => {
      const changed = valuesFor(model, before, values, now)
      checkValues(model, changed, {})
      return { table: model.table, before, after: { ...before, ...changed } }
    })
    checkKeys(this.#tables, model, changes)

    return changes.map(({ before, after }) => copyOf(Object.assign(before, copyOf(after))))
  }

  async delete(model: Model, where: AnyCondition): Promise<number> {
    const rows = this.#matching(model, { where })

    // Children that go with their parent join the map, and the loop then comes to them too.
    const going = new Map<AnyRow, PgTable>(rows.map((row) => [row, model.table]))
    const orphans: [AnyRow, key: string][] = []
    for (const [row, table] of going) {
      for (const [child, relation] of this.#children(table, row)) {
        if (goesWithParent(relation)) going.set(child, relation.pivot)
        else orphans.push([child, relation.to])
      }
    }
    checkKeys(
      this.#tables,
      model,
      [...going].map(([before, table]) => ({ table, before })),
    )

    for (const [row, table] of going) this.#rows(table).delete(row)
    for (const [child, key] of orphans) child[key] = null
    for (const relation of Object.values(model.relations).filter(({ kind }) => !kind)) {
      const links = rows.flatMap((row) => this.#links(relation, row))
      for (const link of links) this.#rows(relation.pivot).delete(link)
    }
    return rows.length
  }

  async setLink(model: Model, link: Link, linked: boolean, quota?: LinkQuota): Promise<boolean> {
    const [add, remove] = linked ? [[link.relatedId], []] : [[], [link.relatedId]]
    return (await this.setLinks(model, { ...link, add, remove }, quota))?.length === 1
  }

  async setLinks(model: Model, changes: LinkChanges, quota?: LinkQuota): Promise<string[] | null> {
    const relation = relationOf(model, changes.relation)
    const { pivot, from, to } = relation
    const [row] = this.#matching(model, changes)
    if (!row) return null

    const reachable = new Set(this.#reachable(relation).map(({ id }) => id))
    const [add = [], remove = []] = [changes.add, changes.remove].map((ids) =>
      [...new Set(ids)].filter((id) => reachable.has(id)),
    )
    const links = this.#links(relation, row)
    const removed = links.filter((pair) => remove.includes(String(pair[to])))
    const added = add.filter((id) => !links.some((pair) => pair[to] === id))

    const own = [...this.#rows(pivot)].filter(({ ownerId }) => ownerId === this.ownerId)
    const isOver = ({ each, total }: LinkQuota): boolean =>
      own.length - removed.length + added.length > total &&
      added.some((id) => own.filter((pair) => pair[to] === id).length >= each)
    if (quota && isOver(quota)) throw tooManyLinks(model, quota)

    for (const pair of removed) this.#rows(pivot).delete(pair)
    for (const id of added)
      this.#rows(pivot).add({ ownerId: this.ownerId, [from]: row.id, [to]: id })
    return [...add, ...remove]
  }

  #checkParents(model: Model, values: AnyRow): void {
    for (const [relation, id] of parentsIn(model.relations, values)) {
      const parents = [...this.#rows(relation.table)]
      if (!parents.some((row) => row.id === id && row.ownerId === this.ownerId)) {
        throw noSuchParent(relation)
      }
      references.set(this.#tables, (references.get(this.#tables) ?? new Set()).add(relation))
    }
  }

  #children(table: PgTable, row: AnyRow): [AnyRow, Relation][] {
    const relations = [...(references.get(this.#tables) ?? [])].filter((one) => one.table === table)

    return relations.flatMap((relation) =>
      [...this.#rows(relation.pivot)]
        .filter((child) => child[relation.to] === row.id)
        .map((child): [AnyRow, Relation] => [child, relation]),
    )
  }

  #rows(table: PgTable): Set<AnyRow> {
    const rows = this.#tables.get(table) ?? new Set()
    this.#tables.set(table, rows)
    return rows
  }

  #matching(model: Model, query: RowQuery): AnyRow[] {
    const fault = misuseIn(model, query) ?? unfitValueIn(model, query)
    if (fault) throw fault

    return [...this.#rows(model.table)].filter(
      (row) => row[model.owner] === this.ownerId && this.#holds(model, row, query.where),
    )
  }

  #holds(model: Model, row: AnyRow, condition: AnyCondition): boolean {
    if (isComparison(condition)) {
      const [name] = condition
      return meets(columnOf(model.table, name), row[name], condition)
    }
    if ('and' in condition) return condition.and.every((part) => this.#holds(model, row, part))
    if ('or' in condition) return condition.or.some((part) => this.#holds(model, row, part))
    if ('words' in condition) {
      return holdsWords(
        wordFieldsOf(model).all.map((name) => row[name]),
        condition.words,
      )
    }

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
    const { to, except, orNewestOf } = relation
    const ids = new Set(this.#links(relation, row).map((pair) => pair[to]))
    const found = this.#reachable(relation)
      .filter((one) => ids.has(one.id) && !(except && one[except[0]] === except[1]))
      .sort(comparing(relation.table, orderOf([])))

    return found.length === 0 && orNewestOf ? this.#related(orNewestOf, row).slice(0, 1) : found
  }

  #load(model: Model, row: AnyRow, selection: Selection): AnyRow {
    const loaded = Object.fromEntries(selection.columns.map((name) => [name, row[name]]))
    for (const name of selection.with) {
      const relation = relationOf(model, name)
      const rows = this.#related(relation, row)
      loaded[name] = relation.kind === 'belongsTo' ? (rows[0] ?? null) : rows
    }
    for (const name of selection.withCount) {
      loaded[`${name}Count`] = this.#related(relationOf(model, name), row).length
    }
    return copyOf(loaded)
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
