import { type SQL, sql } from 'drizzle-orm'
import { DomainError } from '../../errors.ts'
import type { Plan } from '../../plan/plan.ts'
import { allOf } from '../../repository/drizzle/expressions.ts'
import { type Usage, users } from '../../schema/user-table.ts'

export type Quota = Plan['quota']

/** How large a new photo may be. Zero when the quota is full. */
export function roomLeft(quota: Quota, usage: Usage): number {
  if (isFullByCount(quota, usage)) return 0
  return quota.bytes === null ? Number.POSITIVE_INFINITY : Math.max(0, quota.bytes - usage.bytes)
}

/** The same check in SQL: whether the user's row in `users` has room for a photo of this size. */
export function fitsQuota(quota: Quota, size: number): SQL {
  return allOf([
    ...(quota.photos === null ? [] : [sql`${users.photoCount} < ${quota.photos}::bigint`]),
    ...(quota.bytes === null ? [] : [sql`${users.photoBytes} + ${size} <= ${quota.bytes}`]),
  ])
}

export function quotaExceeded(quota: Quota, usage: Usage): DomainError {
  const cause = isFullByCount(quota, usage)
    ? `Your plan holds ${quota.photos} photos, and you have ${usage.photos}.`
    : `This photo does not fit: your plan holds ${quota.bytes} bytes, and you use ${usage.bytes}.`
  const advice = 'Delete photos for good (the trash counts too), or move to a larger plan.'

  return new DomainError('quota_exceeded', `${cause} ${advice}`)
}

function isFullByCount(quota: Quota, usage: Usage): boolean {
  return quota.photos !== null && usage.photos >= quota.photos
}
