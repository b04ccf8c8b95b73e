import { isObject } from '../lib/objects.ts'
import { type ArrivingBytes, Bill } from '../limits/bill.ts'
import type { Rule, Rules } from '../limits/rate-limit-rules.ts'
import type { Call, Kept, RateLimiter, RuleStatus } from '../limits/rate-limiter.ts'
import { expected, type Mistake, mistakesError, toRules } from '../limits/read-rules.ts'
import { KEEP_ALL, KEEP_BYTES, keptAfter } from '../limits/refunds.ts'
import { type CallCost, callCosts } from './call-costs.ts'
import { type Invocation, intercept } from './intercept.ts'
import { type At, type ByPath, type Path, settingFor, warnOfUnknown } from './paths.ts'

type Size = number | ArrivingBytes
type Cost<Subject> = number | ByPath<Subject, number>

/** Takes a method's arguments. For an object's methods they differ, so any may be declared. */
type OfArguments<Member, Answer> = Member extends (...args: infer Arguments) => unknown
  ? (...args: Arguments) => Answer | Promise<Answer>
  : { any(...args: unknown[]): Answer | Promise<Answer> }['any']

/** Takes a method's result, which for an async generator is its first step. */
type OfResult<Member, Answer> = Member extends (...args: never[]) => infer Result
  ? (
      result: Result extends AsyncIterator<infer Item> ? IteratorResult<Item> : Awaited<Result>,
    ) => Answer | Promise<Answer>
  : OfArguments<Member, Answer>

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
  /**
   * The rules of each method, as in a plan. A key may be a path, such as `chat.completions.create`.
   * Rules on an object, such as `images`, put all the methods below it in one count.
   */
  readonly rules: ByPath<Subject, Rules>
  /**
   * The size of a call, for `bytes` rules; without it a call has none. It runs before any charge,
   * even when the method has no rules, and may throw to refuse the call. For a stream of unknown
   * length, return `ArrivingBytes`.
   */
  readonly bytes?: { readonly [Name in Path<Subject>]?: OfArguments<At<Subject, Name>, Size> }
  /**
   * What a call costs under `calls` rules; without it, 1. A cost of 0 passes them free. Like
   * `bytes`, it runs before any charge.
   *
   * A function may return calls of other methods instead, such as `{ add: 600, remove: 400 }`.
   * Those are charged to their rules, and one call to the method's own, all or none.
   */
  readonly calls?: {
    readonly [Name in Path<Subject>]?: number | OfArguments<At<Subject, Name>, Cost<Subject>>
  }
  /** Whether a result shows that the call did nothing new, and gets its `calls` charges back. */
  readonly refundWhen?: {
    readonly [Name in Path<Subject>]?: OfResult<At<Subject, Name>, boolean>
  }
  /** Methods that only call other public methods, and so pay for the calls that they make. */
  readonly shorthands?: readonly Path<Subject>[]
  /** Told where the rules stand after each decision and any refund, before the call settles. */
  onStatus?(statuses: readonly RuleStatus[]): void
}

type Measure = (...args: unknown[]) => Size | Promise<Size>
type Verdict = (result: unknown) => unknown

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
  const { name, limiter, onStatus, bytes, calls, refundWhen, shorthands = [] } = options
  const user = String(options.user)

  const rulesByPath = new Map<string, readonly Rule[]>()
  for (const [path, given = []] of Object.entries(options.rules) as [string, Rules?][]) {
    const rules = toRules(`${name}.${path}`, given)
    if (rules.length > 0) rulesByPath.set(path, rules)

    // A plan's rules come checked, names and all, and one plan may serve several subjects.
    if (rules !== given) warnOfUnknown(subject, [path], name)
  }
  warnOfUnknown(subject, Object.keys({ ...bytes, ...calls, ...refundWhen }), name)

  const ruled = [...rulesByPath.keys()]

  function callTo([path, calls]: CallCost): Call {
    const all = rulesByPath.get(path) ?? []
    // A call that costs nothing passes `calls` rules unasked, unless one shuts the method.
    const rules = calls > 0 ? all : all.filter(({ unit, max }) => unit !== 'calls' || max === 0)

    return { user, method: `${name}.${path}`, rules, calls, bytes: 0 }
  }

  async function charged(invocation: Invocation<Subject>): Promise<unknown> {
    const { method, args, proceed } = invocation
    const size = (await settingFor<Measure>(bytes, method)?.(...args)) ?? 0
    const { own, others } = await callCosts(name, invocation, calls, ruled)

    const didNothing = settingFor<Verdict>(refundWhen, method)
    const bill = new Bill(limiter)
    let kept: Kept = KEEP_ALL
    try {
      await bill.open(own.map(callTo), size, others.map(callTo))
      const result = await proceed()
      if (await didNothing?.(result)) kept = KEEP_BYTES
      return result
    } catch (error) {
      kept = keptAfter(error)
      throw error
    } finally {
      await bill.settle(kept)
      if (bill.statuses.length > 0) onStatus?.(bill.statuses)
    }
  }

  return intercept(subject, charged, {
    paths: [...ruled, ...Object.keys({ ...bytes, ...calls })],
    shorthands,
  })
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
