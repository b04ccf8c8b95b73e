// Every statement on the outbox. Each method is one round trip, and all times are Postgres's.
import { and, desc, eq, gte, isNull, lte, type SQL, sql } from 'drizzle-orm'
import { type Database, run } from '../repository/drizzle/database.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import type { ReadStatement } from '../repository/drizzle/select.ts'
import { installation } from '../schema/installation-table.ts'
import { users } from '../schema/user-table.ts'
import { changes } from '../sync/change-table.ts'
import { type OutboxRow, webhookOutbox as outbox } from './outbox-table.ts'

/** Longer than one try can take, so a user's messages never overtake each other. */
const LEASE_MS = 30_000

const now = sql`now()`
const isDue = lte(outbox.dueAt, now)
const after = (ms: number): SQL => sql`now() + ${ms} * interval '1 millisecond'`

/** How far in the feed a message went, and the new records that it told of. */
export interface FeedProgress {
  readonly number: number
  readonly createdIds: readonly string[]
}

/** A row that is not due: another request is sending for it, or its last try failed. */
export interface Pending extends Pick<OutboxRow, 'lastChange' | 'failures'> {
  readonly dueInMs: number
}

export class Outbox {
  readonly #db: Database

  constructor(db: Database) {
    this.#db = db
  }

  /** This user if they are owed anything, and those who fell due last. */
  async usersToServe(userId: string | undefined, others: number): Promise<string[]> {
    const ids = () => this.#db.select({ id: outbox.userId }).from(outbox)
    const own = ids().where(userId === undefined ? sql`false` : eq(outbox.userId, userId))

    const rows = await run(ids().where(isDue).orderBy(desc(outbox.dueAt)).limit(others).union(own))
    return rows.map(({ id }) => id)
  }

  /** Leases the user's row if it is due. With neither result, nothing is owed. */
  async lease(userId: string): Promise<{ leased?: OutboxRow; pending?: Pending }> {
    const { lastChange, failures, dueAt } = outbox
    const dueInMs = sql`extract(epoch from ${dueAt} - now()) * 1000`.mapWith(Number)
    const isOwn = eq(outbox.userId, userId)

    const [[leased], [pending]] = await run(
      this.#db.batch([
        this.#leaseWhere(isOwn),
        this.#db.select({ lastChange, failures, dueInMs }).from(outbox).where(isOwn),
      ]),
    )
    return leased ? { leased } : { pending }
  }

  /** Leases the row that has been due longest, if there is one. */
  async leaseOldest(): Promise<OutboxRow | undefined> {
    const oldest = sql`select ${outbox.userId} from ${outbox} where ${isDue}
      order by ${outbox.dueAt} limit 1 for update skip locked`

    const [leased] = await run(this.#leaseWhere(sql`${outbox.userId} = (${oldest})`))
    return leased
  }

  /**
   * Records that the notice, or else the entries up to `progress`, arrived. It ends the lease, and
   * tells whether more is owed. If the account was erased meanwhile, its successor is left alone.
   */
  async acknowledge(row: OutboxRow, progress?: FeedProgress): Promise<boolean> {
    const db = this.#db
    const { number = 0, createdIds = [] } = progress ?? {}
    const isOwn = eq(outbox.userId, row.userId)
    const isSameFeed = and(isOwn, eq(outbox.feedId, row.feedId))
    const isSettled = and(isNull(outbox.notice), gte(outbox.acknowledged, outbox.lastChange))
    const isFeedUnchanged = sql`exists (select from ${outbox} where ${isSameFeed})`

    // The owner's lock comes first, as for every writer.
    const lockOwner = db
      .select({ id: users.id })
      .from(users)
      .where(eq(users.id, row.userId))
      .for('no key update')
    const clearNotice = db
      .update(outbox)
      .set({ notice: null })
      .where(and(isOwn, eq(outbox.noticeAt, row.noticeAt)))
    const moveOn = db
      .update(outbox)
      .set({ acknowledged: sql`greatest(${outbox.acknowledged}, ${number})` })
      .where(isSameFeed)
    const markAsKnown = db
      .update(changes)
      .set({ isNew: false })
      .where(and(isAnyOf(changes.recordId, createdIds), isFeedUnchanged))
    const removeIfSettled = db.delete(outbox).where(and(isStillLeased(row), isSettled))
    const releaseIfLeft = db
      .update(outbox)
      .set({ dueAt: now, failures: 0, waitingSince: now })
      .where(isStillLeased(row))

    const noteArrival = row.notice ? clearNotice : moveOn
    const [_locked, _noted, _marked, _removed, released] = await run(
      db.batch([lockOwner, noteArrival, markAsKnown, removeIfSettled, releaseIfLeft]),
    )
    return released.rowCount > 0
  }

  /** Ends the lease, and keeps the user's messages this short until the receiver has caught up. */
  async shorten(row: OutboxRow, maxChanges: number): Promise<void> {
    await run(this.#db.update(outbox).set({ dueAt: now, maxChanges }).where(isStillLeased(row)))
  }

  /** Ends the lease after a failed try, and keeps the failure for `/admin/status`. */
  async postpone(row: OutboxRow, delayMs: number, failure: string): Promise<void> {
    await run(
      this.#db.batch([
        this.#db.update(installation).set({ webhookFailure: failure, webhookFailedAt: now }),
        this.#db
          .update(outbox)
          .set({ dueAt: after(delayMs), failures: row.failures + 1 })
          .where(isStillLeased(row)),
      ]),
    )
  }

  /**
   * Stops the triggers from adding rows, and forgets what was owed. A row that is not due stays for
   * the next time, because during a deploy another version of the Worker may be sending it.
   */
  async switchOff({ isOnlyVersion = false } = {}): Promise<void> {
    await run(
      this.#db.batch([
        this.#db.update(installation).set({ webhooksOn: false }),
        this.#db.delete(outbox).where(isOnlyVersion ? undefined : isDue),
      ]),
    )
  }

  #leaseWhere(condition: SQL): ReadStatement<OutboxRow[]> {
    return this.#db
      .update(outbox)
      .set({ dueAt: after(LEASE_MS) })
      .where(and(condition, isDue))
      .returning()
  }
}

/** A lease is known by the time at which it ends. */
function isStillLeased({ userId, dueAt }: OutboxRow): SQL | undefined {
  return and(eq(outbox.userId, userId), eq(outbox.dueAt, dueAt))
}
