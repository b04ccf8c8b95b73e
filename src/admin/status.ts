import { count, type SQL, sql } from 'drizzle-orm'
import type { PgTable } from 'drizzle-orm/pg-core'
import { z } from 'zod'
import { checkProvider } from '../auth/tokens.ts'
import type { Config } from '../config/config.ts'
import { summarizeFailure } from '../errors.ts'
import { isOldTrash } from '../housekeeping/old-trash.ts'
import { VERSION } from '../lib/version.ts'
import { deletions } from '../photos/deletion-table.ts'
import { isOwed } from '../photos/deletions.ts'
import type { Limits } from '../proxies/create-limits.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import type { Stores } from '../restore/guard.ts'
import { orphans } from '../restore/orphan-table.ts'
import { isPossiblyLost, keptUntil } from '../restore/sweep.ts'
import { firstRow, installation } from '../schema/installation-table.ts'
import { isUnread, photos } from '../schema/photo-table.ts'
import { readWebhookStatus, webhookStatus } from '../webhook/webhook-status.ts'

const time = z.iso.datetime()

const service = z
  .object({ ok: z.boolean(), failure: z.string().nullable() })
  .meta({ id: 'AdminServiceStatus' })

const job = z
  .object({
    installedAt: time.describe('Since when the job has been expected to run'),
    lastSuccessAt: time.nullable(),
    lastFailureAt: time.nullable(),
    lastFailure: z.string().nullable(),
    possiblyLost: z
      .object({
        objects: z.int().describe('Failed uploads, or photos whose rows a restore took unnoticed'),
        keptUntil: time.nullable().describe('When the first of them may be removed'),
      })
      .meta({ id: 'AdminPossiblyLost' }),
    backlog: z
      .object({
        trash: z.int().describe('Photos whose 30 days in the trash are over'),
        deletions: z.int().describe('Deleted photos whose objects are due a visit'),
        unread: z.int().describe('Photos whose files are to be read again by a better reader'),
        sweptThrough: time
          .nullable()
          .describe('The time of the last upload that the sweep has passed'),
      })
      .meta({ id: 'AdminJobBacklog' }),
  })
  .meta({ id: 'AdminJobStatus' })

const pairing = z
  .object({
    id: z.uuid(),
    bucket: z
      .enum(['ours', 'foreign', 'empty'])
      .describe('`empty` though the database has had a bucket'),
    recoveryReason: z.string().nullable().describe('Why `fstop recover` has to run'),
  })
  .meta({ id: 'AdminInstallationStatus' })

export const statusSchema = z
  .object({
    version: z.string(),
    warnings: z.array(z.string()).describe('What is doubtful in the settings'),
    services: z
      .object({
        database: service,
        limiter: service,
        storage: service,
        images: service,
        identityProvider: service.optional(),
      })
      .meta({ id: 'AdminServices' }),
    migrations: z
      .array(z.int())
      .nullable()
      .describe("The `when` of each one that has been applied, as in drizzle's journal"),
    installation: pairing.nullable(),
    job: job.nullable(),
    webhooks: webhookStatus.nullable(),
  })
  .meta({ id: 'AdminStatus', description: 'A part that could not be read is null' })

export type Status = z.output<typeof statusSchema>

/** It never throws, since it matters most when something is broken. */
export async function readStatus(stores: Stores, limits: Limits, config: Config): Promise<Status> {
  const { db, images, guard } = stores
  const { provider } = config.auth
  const pings = {
    database: run(db.execute(sql`select`)),
    limiter: limits.ping(),
    storage: images.ping(),
    images: images.pingImages(),
    ...(provider && { identityProvider: checkProvider(provider) }),
  }

  const [services, migrations, standing, jobStatus, webhooks] = await Promise.all([
    outcomesOf(pings),
    readMigrations(db).catch(() => null),
    guard.standing().catch(() => null),
    readJob(db).catch(() => null),
    readWebhookStatus(db, config.webhook !== undefined).catch(() => null),
  ])

  return {
    version: VERSION,
    warnings: [...config.warnings],
    services,
    migrations,
    installation: standing && {
      id: standing.row.id,
      bucket: standing.bucket,
      recoveryReason: standing.recoveryReason,
    },
    job: jobStatus,
    webhooks,
  }
}

async function outcomesOf(pings: Record<string, Promise<unknown>>): Promise<Status['services']> {
  const outcomes = Object.entries(pings).map(async ([name, ping]) => {
    const failure = await ping.then(() => null, summarizeFailure)
    return [name, { ok: failure === null, failure }]
  })
  return Object.fromEntries(await Promise.all(outcomes))
}

async function readMigrations(db: Database): Promise<number[]> {
  const applied = sql`select created_at as "when" from drizzle.__drizzle_migrations order by id`
  const { rows } = await run(db.execute<{ when: string }>(applied))
  return rows.map(({ when }) => Number(when))
}

async function readJob(db: Database): Promise<Status['job']> {
  const counted = (table: PgTable, where: SQL | undefined): SQL<number> =>
    sql`${db.select({ total: count() }).from(table).where(where)}`.mapWith(Number)

  const [found] = await run(
    db
      .select({
        row: installation,
        installedAt: firstRow.createdAt,
        possiblyLost: counted(orphans, isPossiblyLost),
        keptUntil: sql`(select min(${keptUntil}) from ${orphans} where ${isPossiblyLost})`.mapWith(
          firstRow.createdAt,
        ),
        trash: counted(photos, isOldTrash),
        deletions: counted(deletions, isOwed),
        unread: counted(photos, isUnread),
        sweptThrough: sql`uuid_extract_timestamp(${installation.sweptThrough})`.mapWith(
          firstRow.createdAt,
        ),
      })
      .from(installation)
      .crossJoin(firstRow),
  )
  if (!found) return null

  const { row, installedAt, possiblyLost, keptUntil: until, sweptThrough, ...backlog } = found
  return {
    installedAt: installedAt.toISOString(),
    lastSuccessAt: row.jobSucceededAt?.toISOString() ?? null,
    lastFailureAt: row.jobFailedAt?.toISOString() ?? null,
    lastFailure: row.jobFailure,
    possiblyLost: { objects: possiblyLost, keptUntil: until?.toISOString() ?? null },
    backlog: { ...backlog, sweptThrough: sweptThrough?.toISOString() ?? null },
  }
}
