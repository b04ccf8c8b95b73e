import { type Plan, type Plans, planFor } from '../plan/plan.ts'
import { warnOfPlan } from './claims.ts'

/** What an operator has set for one user. It wins over the user's token. */
export interface Override {
  readonly plan: string | null
  /** Each size that is here replaces the plan's. */
  readonly quota: { readonly [Name in keyof Plan['quota']]?: number }
  readonly suspended: boolean
}

export const SUSPENDED = {
  code: 'suspended',
  message: "This account is suspended. Contact the app's support.",
} as const

export const NO_OVERRIDE: Override = { plan: null, quota: {}, suspended: false }

/** The plan that holds for a user, if their token gives them `fromToken`. */
export function planUnder(override: Override, fromToken: Plan, plans: Plans): Plan {
  if (override === NO_OVERRIDE) return fromToken

  // The plan may have been taken out of PLANS since it was set.
  const named = override.plan === null ? fromToken : planFor(plans, override.plan, fromToken)
  if (override.plan !== null && override.plan !== named.name) warnOfPlan(override.plan, plans)

  return { ...named, quota: { ...named.quota, ...override.quota } }
}
