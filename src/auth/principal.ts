import type { RuleStatus } from '../limits/rate-limiter.ts'
import type { Plan } from '../plans/plan.ts'
import type { CallRecord } from '../proxies/logged.ts'
import type { Permission } from './scopes.ts'

/** Who is calling. Repositories take this, not a request, so pages and jobs can use them too. */
export interface Principal {
  readonly id: string
  readonly permissions: ReadonlySet<Permission>
}

export interface User extends Principal {
  readonly plan: Plan
}

/** The scheduled job. A user whose id is "system" gets none of its permissions. */
export const SYSTEM: Principal = { id: 'system', permissions: new Set(['system']) }

/** Whoever has the admin token. */
export const OPERATOR: Principal = { id: 'operator', permissions: new Set(['operator']) }

/** What the proxies report during one request or job. */
export interface Trace {
  readonly calls: CallRecord[]
  /** What was left under each rule after the latest limited call. */
  limits: readonly RuleStatus[]
}

export function newTrace(): Trace {
  return { calls: [], limits: [] }
}

/** The user for whom a repository is built, and the trace in which its calls are recorded. */
export interface Caller {
  readonly user: User
  readonly trace: Trace
}
