import { and, asc, desc, eq, isNull, type SQL, sql } from 'drizzle-orm'
import type { OverrideCache } from '../auth/override-cache.ts'
import { hashOfUser, overrides } from '../auth/override-table.ts'
import { DomainError } from '../errors.ts'
import { invalidCursor } from '../repository/cursor.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import type { ReadStatement } from '../repository/drizzle/select.ts'
import type { Page } from '../repository/repository.ts'
import type { Stores } from '../restore/guard.ts'
import { users } from '../schema/user-table.ts'
import { DrizzleUserRepository } from '../users/drizzle-user-repository.ts'
import type {
  Account,
  AccountChanges,
  AccountOrder,
  AccountRepository,
  Direction,
} from './account-repository.ts'

const id = sql<string>`coalesce(${users.id}, ${overrides.userId})`

/** They have no index, which every upload would have to keep up. A page reads all users instead. */
const SORT_KEYS = {
  createdAt: sql`coalesce(${users.createdAt}, ${overrides.createdAt})`.mapWith(users.createdAt),
  bytes: sql`coalesce(${users.photoBytes}, 0)`.mapWith(Number),
  photos: sql`coalesce(${users.photoCount}, 0)`.mapWith(Number),
}

const FIELDS = {
  id,
  plan: overrides.plan,
  quota: sql<Account['quota']>`coalesce(${overrides.quota}, '{}')`,
  suspended: sql<boolean>`coalesce(${overrides.suspended}, false)`,
  usage: { photos: SORT_KEYS.photos, bytes: SORT_KEYS.bytes },
  createdAt: SORT_KEYS.createdAt,
}

interface Order {
  readonly orderBy: AccountOrder
  readonly sortedBy: Direction
}

const isEmpty = and(isNull(overrides.plan), eq(overrides.quota, {}), eq(overrides.suspended, false))

export class DrizzleAccountRepository implements AccountRepository {
  readonly #db: Database
  readonly #stores: Stores
  readonly #cache: OverrideCache

  constructor(stores: Stores, cache: OverrideCache) {
    this.#db = stores.db
    this.#stores = stores
    this.#cache = cache
  }

  async paginate(options: Parameters<AccountRepository['paginate']>[0]): Promise<Page<Account>> {
    const { orderBy, sortedBy, limit, cursor } = options
    const direction = sortedBy === 'asc' ? asc : desc

    // The one row more tells whether a next page exists.
    const found = await run(
      this.#db
        .select(FIELDS)
        .from(users)
        .fullJoin(overrides, eq(overrides.userId, users.id))
        .where(cursor === undefined ? undefined : beyond(cursor, options))
        .orderBy(direction(SORT_KEYS[orderBy]), direction(id))
        .limit(limit + 1),
    )
    const rows = found.slice(0, limit) as Account[]
    const last = found.length > limit ? rows.at(-1) : undefined

    return { rows, perPage: limit, nextCursor: last ? cursorAfter(last, options) : null }
  }

  async find(userId: string): Promise<Account> {
    const [account] = await run(this.#select(userId))
    if (account) return account

    throw new DomainError(
      'not_found',
      'No user with this id has stored anything, or has an override.',
    )
  }

  async update(userId: string, { plan, quota, suspended }: AccountChanges): Promise<Account> {
    const db = this.#db
    const isOwn = eq(overrides.userId, userId)
    const mergedQuota = sql`jsonb_strip_nulls(${overrides.quota} || ${JSON.stringify(quota ?? {})}::jsonb)`

    const [, , [account]] = await run(
      db.batch([
        db
          .insert(overrides)
          .values({ userId, userHash: hashOfUser(userId) })
          .onConflictDoUpdate({ target: overrides.userId, set: { updatedAt: sql`now()` } }),
        db
          .update(overrides)
          .set({
            plan,
            quota: quota === null ? {} : mergedQuota,
            suspended: suspended === null ? false : suspended,
          })
          .where(isOwn),
        this.#select(userId),
        db.delete(overrides).where(and(isOwn, isEmpty)),
      ]),
    )
    this.#cache.forget(userId)
    return account as Account
  }

  async erase(userId: string): Promise<void> {
    const { db, images, guard } = this.#stores
    await new DrizzleUserRepository(new DrizzleStore(db, users, userId), images, guard).erase()
  }

  #select(userId: string): ReadStatement<Account[]> {
    return this.#db
      .select(FIELDS)
      .from(sql`(select) as one`)
      .leftJoin(users, eq(users.id, userId))
      .leftJoin(overrides, eq(overrides.userId, userId))
      .where(sql`${id} is not null`) as ReadStatement<Account[]>
  }
}

function cursorAfter({ id, createdAt, usage }: Account, { orderBy, sortedBy }: Order): string {
  return JSON.stringify([orderBy, { createdAt, ...usage }[orderBy], id, sortedBy])
}

/** The cursor was signed, so it is one that `cursorAfter` made. Version 2's names no direction. */
function beyond(cursor: string, { orderBy, sortedBy }: Order): SQL {
  const [madeFor, value, lastId, direction = 'desc'] = JSON.parse(cursor)
  if (madeFor !== orderBy || direction !== sortedBy) throw invalidCursor()

  const isBeyond = sortedBy === 'asc' ? sql`>` : sql`<`
  return sql`(${SORT_KEYS[orderBy]}, ${id}) ${isBeyond} (${value}, ${lastId})`
}
