import { eq, gt, sql } from 'drizzle-orm'
import { BoundedMap } from '../lib/bounded-map.ts'
import { fromBase64, viewOf } from '../lib/bytes.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { databaseLife } from '../schema/installation-table.ts'
import { hashOfUser, overrideColumns, overrides } from './override-table.ts'
import { NO_OVERRIDE, type Override } from './overrides.ts'

/** So a change holds everywhere within a minute, with time to spare for the write itself. */
const MAX_AGE_MS = 50_000
const MAX_USERS = 5000

/** Who may have an override. */
interface UserHashes {
  /** The hashes of all who had one at the first reading: sorted, and four bytes each. */
  readonly sorted: DataView
  /** The hashes of those who have got one since. */
  readonly added: Set<number>
  /** Where the next reading goes on: `databaseLife`, and the time by Postgres's clock. */
  readonly life: string
  readonly since: string
}

/** A read that requests share while it is fresh. It outlives a client that hangs up: see `baseApp`. */
interface Reading<Value> {
  readonly startedAt: number
  readonly value: Promise<Value>
}

/**
 * Tells each request its user's override, at no cost to the many who have none. An isolate keeps a
 * hash of every user who has one, 400 kB for 100,000, and asks Postgres for the new ones about once a
 * minute. Only a user whose hash is there is looked up, and that too about once a minute.
 */
export class OverrideCache {
  readonly #db: Database
  readonly #longestWriteMs: number
  readonly #byUser = new BoundedMap<string, Reading<Override>>(MAX_USERS)
  #reading: Reading<UserHashes> | undefined
  #hashes: UserHashes | undefined

  constructor(db: Database, timeoutMs: number) {
    this.#db = db
    this.#longestWriteMs = timeoutMs + 1000
  }

  async of(userId: string): Promise<Override> {
    if (!isFresh(this.#reading)) {
      this.#reading = startReading(this.#readHashes(), () => {
        this.#reading = undefined
      })
    }
    if (!hasHash(await this.#reading.value, hashOfUser(userId))) return NO_OVERRIDE

    const known = this.#byUser.get(userId)
    if (isFresh(known)) return known.value

    const reading = startReading(readOverride(this.#db, userId), () => this.#byUser.delete(userId))
    this.#byUser.set(userId, reading)
    return reading.value
  }

  /** Makes a change that this isolate has written hold here at once. */
  forget(userId: string): void {
    this.#byUser.delete(userId)
    this.#reading = undefined
  }

  async #readHashes(): Promise<UserHashes> {
    const last = this.#hashes

    // A restore can bring back old rows, so after each start of Postgres all are read again.
    const since = sql`case when ${databaseLife} = ${last?.life ?? null}
      then ${last?.since ?? null}::timestamptz else '-infinity' end`
    const bytes = sql`string_agg(int4send(${overrides.userHash}), '' order by ${overrides.userHash})`

    const [found] = await run(
      this.#db
        .select({
          hashes: sql<string>`coalesce(encode(${bytes}, 'base64'), '')`,
          life: databaseLife,
          // A write is dated by its start, and may not have committed yet.
          since: sql<string>`(now() - ${this.#longestWriteMs} * interval '1 millisecond')::text`,
        })
        .from(overrides)
        .where(gt(overrides.updatedAt, since)),
    )
    const { hashes, ...position } = found as NonNullable<typeof found>
    const read = viewOf(fromBase64(hashes))

    if (last?.life === position.life) {
      for (let at = 0; at < read.byteLength; at += 4) last.added.add(read.getInt32(at))
      this.#hashes = { ...last, ...position }
    } else {
      this.#hashes = { sorted: read, added: new Set(), ...position }
    }
    return this.#hashes
  }
}

async function readOverride(db: Database, userId: string): Promise<Override> {
  const [found] = await run(
    db.select(overrideColumns).from(overrides).where(eq(overrides.userId, userId)),
  )
  return found ?? NO_OVERRIDE
}

function startReading<Value>(value: Promise<Value>, onFailure: () => void): Reading<Value> {
  value.catch(onFailure)
  return { startedAt: Date.now(), value }
}

function isFresh<Value>(reading: Reading<Value> | undefined): reading is Reading<Value> {
  return reading !== undefined && Math.abs(Date.now() - reading.startedAt) < MAX_AGE_MS
}

function hasHash({ sorted, added }: UserHashes, hash: number): boolean {
  let [low, high] = [0, sorted.byteLength / 4]

  while (low < high) {
    const middle = (low + high) >>> 1
    const found = sorted.getInt32(4 * middle)
    if (found === hash) return true

    if (found < hash) low = middle + 1
    else high = middle
  }
  return added.has(hash)
}
