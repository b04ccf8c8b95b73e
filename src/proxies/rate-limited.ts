import { type ArrivingBytes, Bill } from '../limits/bill.ts'
import type { Rule, RuleSpec } from '../limits/rate-limit-rules.ts'
import type { Kept, RateLimiter, RuleStatus } from '../limits/rate-limiter.ts'
import { toRules } from '../limits/read-rules.ts'
import { KEEP_ALL, KEEP_BYTES, keptAfter } from '../limits/refunds.ts'
import {
  type AsyncMethod,
  type ByMethod,
  type Invocation,
  intercept,
  settingFor,
} from './intercept.ts'

type Rules = readonly RuleSpec[] | readonly Rule[]
type Size = number | ArrivingBytes
type ArgumentsOf<Method> = Method extends (...args: infer Arguments) => unknown ? Arguments : never
type ResultOf<Method> = Method extends (...args: never[]) => infer Result ? Awaited<Result> : never

/**
 * Whose calls `rateLimited` counts, by which rules, and what each call costs.
 *
 * @example
 * const options: RateLimitedOptions<Mailer> = {
 *   name: 'mail',
 *   user: userId,
 *   limiter,
 *   rules: { send: [{ name: 'volume', unit: 'bytes', max: 1_000_000, window: '1d' }] },
 *   bytes: { send: (message) => message.length },
 * }
 */
export interface RateLimitedOptions<Subject> {
  /** The subject's name in keys and errors: `photos` gives `photos.create`. */
  readonly name: string
  readonly user: string
  readonly limiter: RateLimiter
  /** Written as in a plan, or taken from one with `rulesFor`. */
  readonly rules: ByMethod<Subject, Rules>
  /**
   * The size of a call, for `bytes` rules; without it a call has none. It runs before any charge,
   * even when the method has no rules, and may throw to refuse the call. For a stream of unknown
   * length, return `ArrivingBytes`.
   */
  readonly bytes?: {
    readonly [Name in AsyncMethod<Subject>]?: (
      ...args: ArgumentsOf<Subject[Name]>
    ) => Size | Promise<Size>
  }
  /** Whether a result shows that the call did nothing new, and gets its `calls` charges back. */
  readonly refundWhen?: {
    readonly [Name in AsyncMethod<Subject>]?: (result: ResultOf<Subject[Name]>) => boolean
  }
  /** Methods that only call other public methods, and so pay for the calls that they make. */
  readonly shorthands?: readonly AsyncMethod<Subject>[]
  /** Told where the rules stand after each decision and any refund, before the call settles. */
  onStatus?(statuses: readonly RuleStatus[]): void
}

type Measures = Partial<Record<string, (...args: unknown[]) => Size | Promise<Size>>>
type Verdicts = Partial<Record<string, (result: unknown) => boolean>>

/**
 * Limits the subject's methods for one user. A refused call throws `RateLimitError` and never
 * reaches the subject. A call that throws gets its `calls` charges back, and its `bytes` charges
 * too unless the error blames the caller. So to count failed attempts, such as wrong passwords,
 * give the rule `refund: false`.
 *
 * @example
 * const rules = { send: [{ name: 'sends', max: 10, window: '10m' }] } as const
 * const mail = rateLimited(mailer, { name: 'mail', user: userId, limiter, rules })
 * await mail.send(message)
 */
export function rateLimited<Subject extends object>(
  subject: Subject,
  options: NoInfer<RateLimitedOptions<Subject>>,
): Subject {
  const { name, user, limiter, onStatus } = options

  const rulesByMethod = new Map<string, readonly Rule[]>()
  for (const [method, rules = []] of Object.entries<Rules | undefined>(options.rules)) {
    rulesByMethod.set(method, toRules(`${name}.${method}`, rules))
  }

  async function charged(
    invocation: Invocation<Subject>,
    rules: readonly Rule[],
  ): Promise<unknown> {
    const measure = settingFor(options.bytes as Measures | undefined, invocation.method)
    const bytes = (await measure?.(...invocation.args)) ?? 0
    if (rules.length === 0) return invocation.proceed()

    const didNothing = settingFor(options.refundWhen as Verdicts | undefined, invocation.method)
    const bill = new Bill(limiter)
    let kept: Kept = KEEP_ALL
    try {
      await bill.open({ user, method: `${name}.${invocation.method}`, rules }, bytes)
      const result = await invocation.proceed()
      if (didNothing?.(result)) kept = KEEP_BYTES
      return result
    } catch (error) {
      kept = keptAfter(error)
      throw error
    } finally {
      await bill.settle(kept)
      if (bill.statuses.length > 0) onStatus?.(bill.statuses)
    }
  }

  return intercept(
    subject,
    (invocation) => {
      const rules = rulesByMethod.get(invocation.method) ?? []
      const measured = Object.hasOwn(options.bytes ?? {}, invocation.method)

      return rules.length > 0 || measured ? charged(invocation, rules) : invocation.proceed()
    },
    options.shorthands,
  )
}
