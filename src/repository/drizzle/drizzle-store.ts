import { eq, type SQL, sql } from 'drizzle-orm'
import type { BatchItem, BatchResponse } from 'drizzle-orm/batch'
import type { PgColumn } from 'drizzle-orm/pg-core'
import type { AnyCondition } from '../criteria.ts'
import { columnOf, type Model, type ModelTable, relationOf } from '../model.ts'
import { type AnyRow, type Link, NOW, type Selection, type Store } from '../store.ts'
import { conditionSql } from './conditions.ts'
import { type Database, run } from './database.ts'
import { allOf, listOf, nameOf } from './expressions.ts'
import { orderSql, pageCondition } from './keyset.ts'
import { reachable, relatedCount, relatedRows } from './relations.ts'

export type Statement = BatchItem<'pg'>
type Query<Result> = Statement & PromiseLike<Result> & { _: { result: Result } }

/**
 * One owner's rows in Postgres. For SQL of your own, use its `db`, `where` and `write`.
 *
 * @example
 * const notes = new CrudRepository(noteModel, new DrizzleStore(db, userTable, userId))
 */
export class DrizzleStore implements Store {
  readonly db: Database
  readonly ownerId: string
  readonly #owners: ModelTable

  /** `owners` is the table with a row for each owner, made on their first write. */
  constructor(db: Database, owners: ModelTable, ownerId: string) {
    this.db = db
    this.#owners = owners
    this.ownerId = ownerId
  }

  /** The owner's rows that meet the condition. */
  where(model: Model, condition: AnyCondition): SQL {
    return allOf([this.#owned(model), conditionSql(model, condition)])
  }

  /**
   * Runs the statements as one transaction, in one round trip, holding the owner's row lock. One
   * owner's writes thus commit one after another, which keeps quotas and the change feed exact.
   */
  async write<const Statements extends readonly [Statement, ...Statement[]]>(
    statements: Statements,
  ): Promise<BatchResponse<Statements>> {
    const lockOwner = this.db
      .insert(this.#owners)
      .values({ id: this.ownerId })
      // An update that matches nothing still locks the row that it conflicts with.
      .onConflictDoUpdate({
        target: this.#owners.id,
        set: { updatedAt: sql`now()` },
        setWhere: sql`false`,
      })

    const [, ...results] = await run(this.db.batch([lockOwner, ...statements]))
    return results as BatchResponse<Statements>
  }

  async select(model: Model, selection: Selection): Promise<AnyRow[]> {
    return run(this.#select(model, selection))
  }

  async selectAndCount(model: Model, selection: Selection): Promise<[AnyRow[], number]> {
    const [rows, [counted]] = await run(
      this.db.batch([this.#select(model, selection), this.#count(model, selection.where)]),
    )
    return [rows, counted?.total ?? 0]
  }

  async count(model: Model, where: AnyCondition): Promise<number> {
    const [counted] = await run(this.#count(model, where))
    return counted?.total ?? 0
  }

  async insert(model: Model, values: AnyRow): Promise<AnyRow> {
    const row = { ...values, [model.owner]: this.ownerId }
    const [[inserted]] = await this.write([this.db.insert(model.table).values(row).returning()])
    return inserted as AnyRow
  }

  async update(model: Model, where: AnyCondition, values: AnyRow): Promise<AnyRow[]> {
    const changes = Object.entries({ ...values, updatedAt: NOW }).map(([name, value]) => [
      name,
      value === NOW ? sql`now()` : value,
    ])
    const update = this.db.update(model.table).set(Object.fromEntries(changes))
    const [rows] = await this.write([update.where(this.where(model, where)).returning()])
    return rows
  }

  async delete(model: Model, where: AnyCondition): Promise<number> {
    const [result] = await this.write([this.db.delete(model.table).where(this.where(model, where))])
    return result.rowCount
  }

  async setLink(model: Model, link: Link, linked: boolean): Promise<boolean> {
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

    const [found] = await this.write([this.db.execute(pair), this.db.execute(change)])
    return found.rows.length > 0
  }

  #owned(model: Model): SQL {
    return eq(columnOf(model.table, model.owner), this.ownerId)
  }

  #select(model: Model, selection: Selection): Query<AnyRow[]> {
    const fields: Record<string, PgColumn | SQL> = {}
    for (const name of selection.columns) {
      fields[name] = columnOf(model.table, name)
    }
    for (const name of selection.with) {
      fields[name] = relatedRows(model, relationOf(model, name), this.ownerId)
    }
    for (const name of selection.withCount) {
      fields[`${name}Count`] = relatedCount(model, relationOf(model, name), this.ownerId)
    }

    const query = this.db
      .select(fields)
      .from(model.table)
      .where(pageCondition(model, this.where(model, selection.where), selection))
      .orderBy(...orderSql(model, selection.order))
      .offset(selection.offset ?? 0)
    return selection.limit === undefined ? query : query.limit(selection.limit)
  }

  #count(model: Model, where: AnyCondition): Query<{ total: number }[]> {
    const total = sql`count(*)`.mapWith(Number)
    return this.db.select({ total }).from(model.table).where(this.where(model, where))
  }
}
