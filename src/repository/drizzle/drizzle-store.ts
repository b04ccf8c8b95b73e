import { eq, type SQL, sql } from 'drizzle-orm'
import type { BatchResponse } from 'drizzle-orm/batch'
import type { AnyCondition } from '../criteria.ts'
import { columnOf, columnsOf, type Model, type ModelTable, relationOf } from '../model.ts'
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
import { conditionSql } from './conditions.ts'
import { type Database, run } from './database.ts'
import { allOf, listOf, nameOf } from './expressions.ts'
import { hasMoreThan, type RefusalReason, refuseIf } from './refusals.ts'
import { reachable } from './relations.ts'
import { limitSearchTime, type Search, searchTooSlow } from './search-time.ts'
import { type ReadStatement, type Statement, selectSql } from './select.ts'

export type { Statement }

type Statements = readonly [Statement, ...Statement[]]

/** What one read may cost. Past either bound it is `invalid_query`. By default it has neither. */
export interface ReadBounds {
  /** The size of the rows that `with` loads. */
  readonly maxAnswerBytes?: number
  /** The time for searching or sorting an unusual amount of text. */
  readonly searchTimeMs?: number
}

/**
 * One owner's rows in Postgres. For SQL of your own, use its `db`, `where`, `read` and `write`.
 *
 * @example
 * const notes = new CrudRepository(noteModel, new DrizzleStore(db, userTable, userId))
 */
export class DrizzleStore implements Store {
  readonly db: Database
  readonly ownerId: string
  readonly #owners: ModelTable
  readonly #bounds: ReadBounds

  /** `owners` is the table with a row for each owner, made on their first write. */
  constructor(db: Database, owners: ModelTable, ownerId: string, bounds: ReadBounds = {}) {
    this.db = db
    this.#owners = owners
    this.ownerId = ownerId
    this.#bounds = bounds
  }

  /** The owner's rows that meet the condition. */
  where(model: Model, condition: AnyCondition): SQL {
    return allOf([this.#owned(model), conditionSql(model, condition)])
  }

  /** Runs statements that each make the same search, in one round trip and within its time limit. */
  async read<const Reads extends Statements>(
    model: Model,
    search: Search,
    reads: Reads,
  ): Promise<BatchResponse<Reads>> {
    const owned = this.#owned(model)
    const limitMs = this.#bounds.searchTimeMs
    const limit =
      limitMs && limitSearchTime(model, search, { owned, limitMs, statements: reads.length })
    if (!limit) return run(this.db.batch(reads))

    const batch = this.db.batch([this.db.execute(limit), ...reads])
    const [, ...results] = await run(batch, () => searchTooSlow(limitMs))
    return results as BatchResponse<Reads>
  }

  /**
   * Runs the statements as one transaction, in one round trip, holding the owner's row lock. One
   * owner's writes thus commit one after another, which keeps quotas and the change feed exact.
   */
  async write<const Writes extends Statements>(writes: Writes): Promise<BatchResponse<Writes>> {
    const lockOwner = this.db
      .insert(this.#owners)
      .values({ id: this.ownerId })
      // An update that matches nothing still locks the row that it conflicts with.
      .onConflictDoUpdate({
        target: this.#owners.id,
        set: { updatedAt: sql`now()` },
        setWhere: sql`false`,
      })

    const [, ...results] = await run(this.db.batch([lockOwner, ...writes]))
    return results as BatchResponse<Writes>
  }

  async select(model: Model, selection: Selection): Promise<AnyRow[]> {
    const [rows] = await this.read(model, selection, [this.#select(model, selection)])
    return rows
  }

  async selectAndCount(model: Model, selection: Selection): Promise<[AnyRow[], number]> {
    const [rows, [counted]] = await this.read(model, selection, [
      this.#select(model, selection),
      this.#count(model, selection.where),
    ])
    return [rows, counted?.total ?? 0]
  }

  async count(model: Model, where: AnyCondition): Promise<number> {
    const [[counted]] = await this.read(model, { where }, [this.#count(model, where)])
    return counted?.total ?? 0
  }

  async insert(model: Model, values: AnyRow, quota?: number): Promise<AnyRow> {
    const { table, owner } = model
    const insert = this.db.insert(table).values({ ...values, [owner]: this.ownerId })
    const checks = quota === undefined ? [] : [this.#checkRecords(model, quota)]

    const [[inserted]] = await this.write([insert.returning(columnsOf(table)), ...checks])
    return inserted as AnyRow
  }

  async update(model: Model, where: AnyCondition, values: AnyRow): Promise<AnyRow[]> {
    const changes = Object.entries({ ...values, updatedAt: NOW }).map(([name, value]) => [
      name,
      value === NOW ? sql`now()` : value,
    ])
    const update = this.db.update(model.table).set(Object.fromEntries(changes))
    const [rows] = await this.write([
      update.where(this.where(model, where)).returning(columnsOf(model.table)),
    ])
    return rows
  }

  async delete(model: Model, where: AnyCondition): Promise<number> {
    const [result] = await this.write([this.db.delete(model.table).where(this.where(model, where))])
    return result.rowCount
  }

  async setLink(model: Model, link: Link, linked: boolean, quota?: LinkQuota): Promise<boolean> {
    const relation = relationOf(model, link.relation)
    const { table, pivot } = relation
    const columns = ['ownerId', relation.from, relation.to].map((name) => columnOf(pivot, name))
    const names = listOf(columns.map(nameOf))

    const pair = sql`select ${columnOf(table, 'ownerId')}, ${model.table.id}, ${table.id}
      from ${model.table}, ${table}
      where ${this.where(model, link.where)}
        and ${reachable(relation, this.ownerId)} and ${eq(table.id, link.relatedId)}`
    const change = linked
      ? sql`insert into ${pivot} (${names}) ${pair} on conflict do nothing`
      : sql`delete from ${pivot} where (${names}) in (${pair})`

    const isNew = sql`exists (${pair} except select ${names} from ${pivot}
      where ${eq(columnOf(pivot, relation.to), link.relatedId)})`
    const checks = linked && quota ? [this.#checkLinks(model, link, isNew, quota)] : []

    const [found] = await this.write([this.db.execute(pair), ...checks, this.db.execute(change)])
    return found.rows.length > 0
  }

  #owned(model: Model): SQL {
    return eq(columnOf(model.table, model.owner), this.ownerId)
  }

  /** Follows an insert, and undoes it if it was one too many. */
  #checkRecords(model: Model, quota: number): Statement {
    const isOver = hasMoreThan(quota, sql`from ${model.table} where ${this.#owned(model)}`)
    return this.#refuseIf(isOver, tooManyRecords(model, quota))
  }

  /** Comes before a link is made, since making one that exists is no error even at the quota. */
  #checkLinks(model: Model, link: Link, isNew: SQL, quota: LinkQuota): Statement {
    const { pivot, to } = relationOf(model, link.relation)
    const own = sql`from ${pivot} where ${eq(columnOf(pivot, 'ownerId'), this.ownerId)}`
    const itsOwn = sql`${own} and ${eq(columnOf(pivot, to), link.relatedId)}`

    const isFull = allOf([hasMoreThan(quota.each - 1, itsOwn), hasMoreThan(quota.total - 1, own)])
    return this.#refuseIf(allOf([isFull, isNew]), tooManyLinks(model, quota))
  }

  #refuseIf(condition: SQL, refusal: RefusalReason): Statement {
    return this.db.execute(sql`select ${refuseIf(condition, refusal)}`)
  }

  #select(model: Model, selection: Selection): ReadStatement<AnyRow[]> {
    const { db, ownerId } = this
    const where = this.where(model, selection.where)
    return selectSql(model, selection, { db, ownerId, where, ...this.#bounds })
  }

  #count(model: Model, where: AnyCondition): ReadStatement<{ total: number }[]> {
    const total = sql`count(*)`.mapWith(Number)
    return this.db.select({ total }).from(model.table).where(this.where(model, where))
  }
}
