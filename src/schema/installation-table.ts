import { type SQL, sql } from 'drizzle-orm'
import { bigint, boolean, customType, pgTable, text, uuid } from 'drizzle-orm/pg-core'
import { instant } from '../repository/columns.ts'

const timeSpans = customType<{ data: string }>({ dataType: () => 'tstzmultirange' })

/** One row, made by a migration. restore/standing.ts shows how it reveals a restore. */
export const installation = pgTable('installation', {
  /** The bucket carries the same id, which proves that the two belong together. */
  id: uuid('id').primaryKey().defaultRandom(),
  /** The last object that the sweep has dealt with. */
  sweptThrough: uuid('swept_through'),

  /** What `databaseIdentity` was at the first write, or at the last recovery. */
  identity: text('identity'),
  /** How many times the job has started. The bucket keeps the same count. */
  runs: bigint('runs', { mode: 'number' }).notNull().default(0),
  /** Null until a bucket has been given the id. From then on, an empty bucket is the wrong one. */
  markedAt: instant('seen_at'),
  /** Only version 2 uses it, and that still runs on this schema during a deploy. */
  gaps: timeSpans('gaps').notNull().default('{}'),

  /** Why `fstop recover` has to run. While it is set, the job removes nothing. */
  recoveryReason: text('recovery_reason'),
  /** Where an unfinished recovery goes on. */
  recoveryCursor: text('recovery_cursor'),
  recoveredAt: instant('recovered_at'),

  jobSucceededAt: instant('job_succeeded_at'),
  jobFailedAt: instant('job_failed_at'),
  jobFailure: text('job_failure'),

  /** Whether triggers fill the outbox. A write by a Worker with `WEBHOOK_URL` sets it; the job clears it. */
  webhooksOn: boolean('webhooks_on').notNull().default(false),
  webhookFailedAt: instant('webhook_failed_at'),
  webhookFailure: text('webhook_failure'),
})

/** One row that is never updated, so that only copying the database gives it a new `xmin`. */
export const firstRow = pgTable('first_row', {
  createdAt: instant('created_at').primaryKey().default(sql`now()`),
})

/** It changes when the database is loaded from a dump, cloned or branched. */
export const databaseIdentity: SQL<string> = sql`database_identity()`

/** It changes with the identity, and each time that Postgres starts. So every restore changes it. */
export const databaseLife: SQL<string> = sql`database_life()`
