import type { Unit } from '../limits/rate-limit-rules.ts'
import type { RateLimiter } from '../limits/rate-limiter.ts'
import type { Plan } from './plan.ts'

export interface LimitDescription {
  readonly method: string
  readonly name: string
  readonly unit: Unit
  readonly max: number
  readonly remaining: number
  /** An ISO instant; see `RuleStatus`. */
  readonly resetAt: string
}

/** Where the user stands under every rule of the plan, in one round trip that spends nothing. */
export async function describeLimits(
  limiter: RateLimiter,
  user: string,
  plan: Plan,
): Promise<LimitDescription[]> {
  const methods = Object.entries(plan.limits).map(([method, rules]) => ({ method, rules }))
  const statuses = await limiter.inspect(user, methods)

  return methods.flatMap(({ method }, index) =>
    (statuses[index] ?? []).map(({ rule: { name, unit, max }, remaining, resetAt }) => ({
      method,
      name,
      unit,
      max,
      remaining,
      resetAt: new Date(resetAt).toISOString(),
    })),
  )
}
