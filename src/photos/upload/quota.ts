import { DomainError } from '../../errors.ts'
import type { Plan } from '../../limits/plans.ts'
import type { Tally } from '../photo-repository.ts'

export type Quota = Plan['quota']

/** How large a new photo may be. Zero when the quota is full. */
export function roomLeft(quota: Quota, usage: Tally): number {
  if (isFullByCount(quota, usage)) return 0
  return quota.bytes === null ? Number.POSITIVE_INFINITY : Math.max(0, quota.bytes - usage.bytes)
}

export function quotaExceeded(quota: Quota, usage: Tally): DomainError {
  const cause = isFullByCount(quota, usage)
    ? `Your plan holds ${quota.photos} photos, and you have ${usage.photos}.`
    : `This photo does not fit: your plan holds ${quota.bytes} bytes, and you use ${usage.bytes}.`
  const advice = 'Delete photos for good (the trash counts too), or move to a larger plan.'

  return new DomainError('quota_exceeded', `${cause} ${advice}`)
}

function isFullByCount(quota: Quota, usage: Tally): boolean {
  return quota.photos !== null && usage.photos >= quota.photos
}
