import { isObject } from '../lib/objects.ts'
import { type ArrivingBytes, Bill } from '../limits/bill.ts'
import type { Rule, RuleSpec } from '../limits/rate-limit-rules.ts'
import {
  assertCalls,
  type Call,
  type Kept,
  type RateLimiter,
  type RuleStatus,
} from '../limits/rate-limiter.ts'
import { expected, type Mistake, mistakesError, toRules } from '../limits/read-rules.ts'
import { KEEP_ALL, KEEP_BYTES, keptAfter } from '../limits/refunds.ts'
import {
  type AsyncMethod,
  type ByMethod,
  type Invocation,
  intercept,
  settingFor,
} from './intercept.ts'

// The compiler explains a mistake by the closest type of a union. In a tie, TypeScript 5 takes the
// newest and 7 the last by name. This copy of `RuleSpec` wins both, since nobody writes a `Rule`.
type WrittenRule = { [Field in keyof RuleSpec]: RuleSpec[Field] }
type Rules = readonly (Rule | WrittenRule)[]
type Size = number | ArrivingBytes
type Cost<Subject> = number | ByMethod<Subject, number>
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
  /** Whose allowance the calls spend. It may not be empty. */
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
  /**
   * What a call costs under `calls` rules; without it, 1. A cost of 0 passes them free. Like
   * `bytes`, it runs before any charge.
   *
   * A function may return calls of other methods instead, such as `{ add: 600, remove: 400 }`.
   * Those are charged to their rules, and one call to the method's own, all or none.
   */
  readonly calls?: {
    readonly [Name in AsyncMethod<Subject>]?:
      | number
      | ((...args: ArgumentsOf<Subject[Name]>) => Cost<Subject> | Promise<Cost<Subject>>)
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
type Prices = Partial<Record<string, number | ((...args: unknown[]) => unknown)>>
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
  assertOptions(options)
  const { name, user, limiter, onStatus } = options

  const rulesByMethod = new Map<string, readonly Rule[]>()
  for (const [method, rules = []] of Object.entries<Rules | undefined>(options.rules)) {
    rulesByMethod.set(method, toRules(`${name}.${method}`, rules))
  }

  function callTo(method: string, calls: number): Omit<Call, 'bytes'> {
    const all = rulesByMethod.get(method) ?? []
    const rules = calls > 0 ? all : all.filter(({ unit }) => unit !== 'calls')

    return { user, method: `${name}.${method}`, rules, calls }
  }

  async function charged(invocation: Invocation<Subject>): Promise<unknown> {
    const measure = settingFor(options.bytes as Measures | undefined, invocation.method)
    const bytes = (await measure?.(...invocation.args)) ?? 0
    const { own, others } = await costsOf(name, invocation, options.calls as Prices | undefined)

    const didNothing = settingFor(options.refundWhen as Verdicts | undefined, invocation.method)
    const bill = new Bill(limiter)
    let kept: Kept = KEEP_ALL
    try {
      await bill.open(
        callTo(invocation.method, own),
        bytes,
        others.map(([method, calls]) => ({ ...callTo(method, calls), bytes: 0 })),
      )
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
      const measured = [options.bytes, options.calls].some((costs) =>
        Object.hasOwn(costs ?? {}, invocation.method),
      )

      return rules.length > 0 || measured ? charged(invocation) : invocation.proceed()
    },
    options.shorthands,
  )
}

/** Types cannot rule these out: a header or a claim that is missing is undefined all the same. */
function assertOptions(options: Record<'name' | 'user' | 'rules', unknown>): void {
  const { name, user, rules } = options
  const mistakes: Mistake[] = []
  const note = (field: string, message: string): number => mistakes.push({ path: [field], message })

  if (!name) note('name', expected('a name for the object', name))
  if (!(typeof user === 'string' && user !== '') && !Number.isFinite(user)) {
    note('user', "expected the user's id; without one, all users would share one allowance")
  }
  if (!isObject(rules)) note('rules', expected('a list of rules for each method', rules))

  if (mistakes.length > 0) throw mistakesError('The options of rateLimited are not valid', mistakes)
}

/** How many calls of its own method an invocation counts as, and how many of which others. */
async function costsOf(
  name: string,
  { subject, method, args }: Invocation<object>,
  prices: Prices | undefined,
): Promise<{ own: number; others: [method: string, calls: number][] }> {
  const price = settingFor(prices, method) ?? 1
  const cost = typeof price === 'function' ? await price(...args) : price
  if (!isObject(cost)) {
    assertCalls(`${name}.${method}`, cost)
    return { own: cost, others: [] }
  }

  let own = 1
  const others: [string, number][] = []
  for (const [other, calls = 0] of Object.entries(cost)) {
    // A misspelt method has no rules, and would pass free.
    if (typeof Reflect.get(subject, other) !== 'function') {
      throw new TypeError(`The cost of ${name}.${method} names "${other}", which is no method.`)
    }
    assertCalls(`${name}.${other}`, calls)

    if (other === method) own += calls
    else if (calls > 0) others.push([other, calls])
  }
  return { own, others }
}
