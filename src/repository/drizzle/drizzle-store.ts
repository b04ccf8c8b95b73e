import { eq, type SQL, sql } from 'drizzle-orm'
import type { BatchResponse } from 'drizzle-orm/batch'
import type { AnyCondition } from '../criteria.ts'
import { columnOf, columnsOf, type Model, type ModelTable } from '../model.ts'
import { noSuchParent, parentsIn } from '../relation.ts'
import {
  type AnyRow,
  type BulkStore,
  idIsTaken,
  type Link,
  type LinkChanges,
  type LinkQuota,
  type Selection,
  tooManyRecords,
} from '../store.ts'
import { withMergedMaps } from '../text-map.ts'
import { assignments } from './assignments.ts'
import { conditionSql } from './conditions.ts'
import { type Database, type Explain, run } from './database.ts'
import { allOf } from './expressions.ts'
import { linkStatements } from './links.ts'
import { packingOf } from './packed-rows.ts'
import { hasMoreThan, type RefusalReason, refuseIf } from './refusals.ts'
import { HAS_CHANGED, type Revalidation, readVersion } from './revalidation.ts'
import { limitSearchTime, type Search, searchTooSlow } from './search-time.ts'
import { type ReadStatement, type Statement, selectSql } from './select.ts'
import { explainRead, explainWrite, type Write } from './violations.ts'

export type { Statement }

const CANCELLED = '57014'

type Statements = readonly [Statement, ...Statement[]]

/** What one read may cost. Past either bound it is `invalid_query`. By default it has neither. */
export interface ReadBounds {
  /** The size of the rows that `with` loads. */
  readonly maxAnswerBytes?: number
  /** The time for searching or sorting an unusual amount of text. */
  readonly searchTimeMs?: number
}

interface StoreOptions extends ReadBounds {
  /** For a store that serves one list: `version` gives a text that changes with the owner's rows. */
  readonly versioned?: { readonly version: SQL; readonly revalidation: Revalidation }
}

/**
 * One owner's rows in Postgres. For SQL of your own, use its `db`, `where`, `read` and `write`.
 *
 * @example
 * const notes = new CrudRepository(noteModel, new DrizzleStore(db, userTable, userId))
 */
export class DrizzleStore implements BulkStore {
  readonly db: Database
  readonly ownerId: string
  readonly #owners: ModelTable
  readonly #options: StoreOptions

  /** `owners` is the table with a row for each owner, made on their first write. */
  constructor(db: Database, owners: ModelTable, ownerId: string, options: StoreOptions = {}) {
    this.db = db
    this.#owners = owners
    this.ownerId = ownerId
    this.#options = options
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
    const { searchTimeMs: limitMs, versioned } = this.#options
    const limit =
      limitMs && limitSearchTime(model, search, { owned, limitMs, statements: reads.length })
    const version = versioned && readVersion(versioned.version, versioned.revalidation)
    const before = [version, limit].flatMap((one) => (one ? [this.db.execute(one)] : []))

    const batch = this.db.batch([...before, ...reads] as unknown as Statements)
    const results = await run(batch, (error) =>
      limit && error.code === CANCELLED
        ? searchTooSlow(limitMs)
        : explainRead(model, search, error),
    )
    if (versioned) versioned.revalidation.current ??= results[0].rows[0].version
    return results.slice(before.length) as BatchResponse<Reads>
  }

  /**
   * Runs the statements as one transaction, in one round trip, holding the owner's row lock. One
   * owner's writes thus commit one after another, which keeps quotas and the change feed exact.
   */
  async write<const Writes extends Statements>(
    writes: Writes,
    explain?: Explain,
  ): Promise<BatchResponse<Writes>> {
    const lockOwner = this.db
      .insert(this.#owners)
      .values({ id: this.ownerId })
      // An update that matches nothing still locks the row that it conflicts with.
      .onConflictDoUpdate({
        target: this.#owners.id,
        set: { updatedAt: sql`now()` },
        setWhere: sql`false`,
      })

    const [, ...results] = await run(this.db.batch([lockOwner, ...writes]), explain)
    return results as BatchResponse<Writes>
  }

  async select(model: Model, selection: Selection): Promise<AnyRow[]> {
    const [rows] = await this.read(model, selection, [this.#select(model, selection)])
    return rows.map(packingOf(model.table, selection.columns).unpack)
  }

  async selectAndCount(model: Model, selection: Selection): Promise<[AnyRow[], number]> {
    const [rows, [counted]] = await this.read(model, selection, [
      this.#select(model, selection),
      this.#count(model, selection.where),
    ])
    return [rows.map(packingOf(model.table, selection.columns).unpack), counted?.total ?? 0]
  }

  async count(model: Model, where: AnyCondition): Promise<number> {
    const [[counted]] = await this.read(model, { where }, [this.#count(model, where)])
    return counted?.total ?? 0
  }

  /** `ownChecks` are made with `refuseIf`, and run in the same transaction. */
  async insert(
    model: Model,
    values: AnyRow,
    quota?: number,
    ownChecks: readonly SQL[] = [],
  ): Promise<AnyRow> {
    const { table, owner } = model
    const row = { ...withMergedMaps(model, values), [owner]: this.ownerId }
    const insert = this.db.insert(table).values(row)
    const checks = [
      ...(values.id
        ? [this.#refuseIf(this.#exists(table, values.id, owner), idIsTaken(model))]
        : []),
      ...this.#checkParents(model, values),
      ...ownChecks.map((check) => this.db.execute(sql`select ${check}`)),
      ...(quota === undefined ? [] : [this.#checkRecords(model, quota)]),
    ]

    const [inserted] = await this.#writeChecked(
      checks,
      insert.returning(columnsOf(table)),
      this.#explaining(model, { values }),
    )
    return inserted as AnyRow
  }

  async update(model: Model, where: AnyCondition, values: AnyRow): Promise<AnyRow[]> {
    const update = this.db.update(model.table).set(assignments(model, values))

    // A record that is not there is `not_found`, whatever the change says.
    const matching = this.where(model, where)
    return this.#writeChecked(
      this.#checkParents(model, values, sql`exists (select from ${model.table} where ${matching})`),
      update.where(matching).returning(columnsOf(model.table)),
      this.#explaining(model, { where, values }),
    )
  }

  async delete(model: Model, where: AnyCondition): Promise<number> {
    const remove = this.db.delete(model.table).where(this.where(model, where))
    const [result] = await this.write([remove], this.#explaining(model, { where }))
    return result.rowCount
  }

  async setLink(model: Model, link: Link, linked: boolean, quota?: LinkQuota): Promise<boolean> {
    const [add, remove] = linked ? [[link.relatedId], []] : [[], [link.relatedId]]
    return (await this.setLinks(model, { ...link, add, remove }, quota))?.length === 1
  }

  async setLinks(model: Model, changes: LinkChanges, quota?: LinkQuota): Promise<string[] | null> {
    const scope = { ownerId: this.ownerId, where: this.where(model, changes.where), quota }
    const [find, ...change] = linkStatements(model, changes, scope)

    const [{ rows }] = await this.write(
      [
        this.db.execute<{ ids: string[] }>(find),
        ...change.map((statement) => this.db.execute(statement)),
      ],
      this.#explaining(model, {}),
    )
    return rows[0]?.ids ?? null
  }

  async #writeChecked(
    checks: readonly Statement[],
    write: Statement,
    explain: Explain,
  ): Promise<AnyRow[]> {
    const results = await this.write([...checks, write] as unknown as Statements, explain)
    return results.at(-1) as AnyRow[]
  }

  #explaining(model: Model, write: Write): Explain {
    return (error) => explainWrite(model, this.#owners, write, error)
  }

  #owned(model: Model): SQL {
    const owned = eq(columnOf(model.table, model.owner), this.ownerId)
    return this.#options.versioned?.revalidation.known.length ? allOf([owned, HAS_CHANGED]) : owned
  }

  #exists(table: ModelTable, id: unknown, owner = 'ownerId'): SQL {
    const isIt = allOf([eq(columnOf(table, owner), this.ownerId), eq(table.id, id)])
    return sql`exists (select from ${table} where ${isIt})`
  }

  /** The foreign key would refuse these too, but could not name the field. */
  #checkParents(model: Model, values: AnyRow, onlyIf: SQL = sql`true`): Statement[] {
    return parentsIn(model.relations, values).map(([relation, id]) =>
      this.#refuseIf(
        sql`${onlyIf} and not ${this.#exists(relation.table, id)}`,
        noSuchParent(relation),
      ),
    )
  }

  #checkRecords(model: Model, quota: number): Statement {
    const own = sql`from ${model.table} where ${this.#owned(model)}`
    const isFull = quota === 0 ? sql`true` : hasMoreThan(quota - 1, own)
    return this.#refuseIf(isFull, tooManyRecords(model, quota))
  }

  #refuseIf(condition: SQL, refusal: RefusalReason): Statement {
    return this.db.execute(sql`select ${refuseIf(condition, refusal)}`)
  }

  #select(model: Model, selection: Selection): ReadStatement<AnyRow[]> {
    const { db, ownerId } = this
    const where = this.where(model, selection.where)
    return selectSql(model, selection, {
      db,
      ownerId,
      where,
      owned: this.#owned(model),
      maxAnswerBytes: this.#options.maxAnswerBytes,
    })
  }

  #count(model: Model, where: AnyCondition): ReadStatement<{ total: number }[]> {
    const total = sql`count(*)`.mapWith(Number)
    return this.db.select({ total }).from(model.table).where(this.where(model, where))
  }
}
