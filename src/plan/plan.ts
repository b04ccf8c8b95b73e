import type { Rule } from '../limits/rate-limit-rules.ts'

export interface Plan {
  readonly name: string
  readonly maxPhotoBytes: number
  /** Null if the plan takes no video. */
  readonly maxVideoBytes: number | null
  /** Its users may make a photo `public`. */
  readonly allowPublic: boolean
  /** Each new photo starts `held`, until the operator releases it. */
  readonly holdUploads: boolean
  /** Null means no quota. */
  readonly quota: {
    readonly photos: number | null
    readonly bytes: number | null
    readonly albums: number
    readonly shares: number
  }
  /** Rules by `repository.method`. */
  readonly limits: Readonly<Record<string, readonly Rule[]>>
}

export type Plans = Readonly<Record<string, Plan>> & { readonly free: Plan }

/** The plan that a token's claim names, if there is one. */
export function planFor(plans: Plans, claim: unknown, otherwise: Plan = plans.free): Plan {
  const named = typeof claim === 'string' && Object.hasOwn(plans, claim) ? plans[claim] : undefined
  return named ?? otherwise
}

/** One repository's rules by method name, as `rateLimited` takes them. */
export function rulesFor(plan: Plan, repository: string): Record<string, readonly Rule[]> {
  const prefix = `${repository}.`
  const own = Object.entries(plan.limits).filter(([method]) => method.startsWith(prefix))

  return Object.fromEntries(own.map(([method, rules]) => [method.slice(prefix.length), rules]))
}
