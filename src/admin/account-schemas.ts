import { z } from 'zod'
import type { Plans } from '../plan/plan.ts'
import { boolean } from '../repository/rules.ts'
import { accountLimit, accountUsage } from '../users/user-routes.ts'
import type { Account, AccountChanges } from './account-repository.ts'

const size = z.int().optional()

export const adminUser = z
  .object({
    id: z.string(),
    plan: z
      .string()
      .nullable()
      .describe("What an operator has set. Null leaves it to the user's token"),
    quota: z
      .object({ photos: size, bytes: size, albums: size, shares: size })
      .meta({ id: 'AdminUserQuota', description: "The sizes that replace the plan's" })
      .nullable(),
    suspended: z.boolean(),
    usage: accountUsage,
    createdAt: z.iso.datetime().describe('Their first write, or else their first override'),
    limits: z
      .array(accountLimit)
      .optional()
      .describe('For one user: under `plan`, or under `free` if that is null'),
  })
  .meta({ id: 'AdminUser' })

export type AdminUser = z.output<typeof adminUser>

export function presentAccount(account: Account): AdminUser {
  const { id, plan, quota, suspended, usage, createdAt } = account
  const shownQuota = Object.keys(quota).length > 0 ? quota : null

  return { id, plan, quota: shownQuota, suspended, usage, createdAt: createdAt.toISOString() }
}

export function accountChanges(plans: Plans): z.ZodType<AccountChanges> {
  const names = Object.keys(plans)
  const newSize = z.int('must be a whole number').min(0, 'must not be negative').nullish()

  return z.strictObject({
    // Not an enum, which would put the plans' names in the public OpenAPI document.
    plan: z
      .string()
      .refine((name) => names.includes(name), `must be one of ${names.join(', ')}`)
      .nullish(),
    quota: z
      .strictObject({ photos: newSize, bytes: newSize, albums: newSize, shares: newSize })
      .meta({ id: 'AdminUserQuotaChanges' })
      .nullish(),
    suspended: boolean().nullish(),
  })
}
