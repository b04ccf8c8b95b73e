import { count, min } from 'drizzle-orm'
import { z } from 'zod'
import { type Database, run } from '../repository/drizzle/database.ts'
import { installation } from '../schema/installation-table.ts'
import { webhookOutbox } from './outbox-table.ts'

export const webhookStatus = z
  .object({
    enabled: z.boolean().describe('Whether `WEBHOOK_URL` is set'),
    waiting: z.int().describe('Users who are owed a message'),
    waitingSince: z.iso.datetime().nullable().describe('The longest that one has gone without'),
    lastFailureAt: z.iso.datetime().nullable(),
    lastFailure: z.string().nullable(),
  })
  .meta({ id: 'AdminWebhookStatus' })

export async function readWebhookStatus(
  db: Database,
  enabled: boolean,
): Promise<z.output<typeof webhookStatus>> {
  const [[owed], [noted]] = await run(
    db.batch([
      db.select({ users: count(), since: min(webhookOutbox.waitingSince) }).from(webhookOutbox),
      db.select().from(installation),
    ]),
  )
  return {
    enabled,
    waiting: owed?.users ?? 0,
    waitingSince: owed?.since?.toISOString() ?? null,
    lastFailureAt: noted?.webhookFailedAt?.toISOString() ?? null,
    lastFailure: noted?.webhookFailure ?? null,
  }
}
