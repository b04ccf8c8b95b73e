import type { Plan } from './limits/plans.ts'
import type { RuleStatus } from './limits/rate-limiter.ts'
import type { CallRecord } from './proxies/logged.ts'

/** `account` is held by tokens that no scope confines, and `system` by no token at all. */
export type Permission = 'photos:read' | 'photos:write' | 'account' | 'system'

/** Who is calling. It is never a request, so routes, pages and jobs use repositories alike. */
export interface Principal {
  readonly id: string
  readonly permissions: ReadonlySet<Permission>
}

export interface User extends Principal {
  readonly plan: Plan
}

/** The scheduled job. A user whose id is "system" gets none of its permissions. */
export const SYSTEM: Principal = { id: 'system', permissions: new Set(['system']) }

/** What the proxies report during one request or job. */
export interface Trace {
  readonly calls: CallRecord[]
  /** Where the rules stood after the latest limited call. */
  limits: readonly RuleStatus[]
}

export function newTrace(): Trace {
  return { calls: [], limits: [] }
}

export interface Caller {
  readonly user: User
  readonly trace: Trace
}

export function explainRefusal(missing: Permission): string {
  return missing.startsWith('photos:')
    ? `This token's scopes do not allow that. Use one with the scope ${missing}.`
    : 'A token with a photos: scope may not do that. Use one without.'
}
