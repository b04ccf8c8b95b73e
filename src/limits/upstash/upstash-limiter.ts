import { Ratelimit, type RatelimitConfig } from '@upstash/ratelimit'
import type { Redis } from '@upstash/redis'
import type { Rule } from '../rate-limit-rules.ts'
import {
  type Call,
  type Clock,
  costOf,
  type Decision,
  type MethodRules,
  type RateLimiter,
  type RuleStatus,
  refundOf,
  refusal,
  roomNeeded,
  stateId,
} from '../rate-limiter.ts'
import { readCall } from '../read-call.ts'
import { type Outcome, runScript, type ScriptRedis } from './script-client.ts'

/** The version is that of the stored format, which script.ts describes. */
const PREFIX = 'fstop:limits:v1'

type LimiterRedis = ScriptRedis & Pick<Redis, 'del' | 'get' | 'set'>
type Summary = { limit: number; remaining: number; reset: number }

/** Counts in Redis, exactly, for any number of Workers. A failure of Redis is thrown as it is. */
export class UpstashLimiter implements RateLimiter {
  readonly #redis: LimiterRedis
  readonly #clock: Clock

  constructor(redis: LimiterRedis, { clock = () => Date.now() }: { clock?: Clock } = {}) {
    this.#redis = redis
    this.#clock = clock
  }

  async charge(given: Call): Promise<Decision> {
    const call = readCall(given)
    const ratelimit = new Ratelimit({
      redis: this.#redis,
      limiter: this.#algorithm(call),
      prefix: PREFIX,
      // Ratelimit's cache and timeout are off. The cache knows nothing of costs, refunds or a
      // change of plan, and a timeout would admit the call.
      ephemeralCache: false,
      timeout: 0,
      enableTelemetry: false,
    })

    // Ratelimit returns our algorithm's result as it is, though its type lacks `decision`.
    const response = await ratelimit.limit(stateId(call.user, call.method))
    return (response as typeof response & { decision: Decision }).decision
  }

  async inspect(user: string, methods: readonly MethodRules[]): Promise<RuleStatus[][]> {
    if (methods.length === 0) return []

    const ledgers = methods.map(({ method, rules }) => ({
      key: keyOf(user, method),
      items: rules.map((rule) => ({ rule })),
    }))
    const now = this.#clock()
    const reply = await runScript(this.#redis, { operation: 'inspect', now, ledgers })

    return reply.map(statusesOf)
  }

  async reset(user: string, methods: readonly string[]): Promise<void> {
    if (methods.length > 0) await this.#redis.del(...methods.map((method) => keyOf(user, method)))
  }

  /** Ratelimit gives an algorithm only a key and one cost, so ours is made for each call. */
  #algorithm(call: Call): RatelimitConfig['limiter'] {
    return () => ({
      limit: async (_context, key) => {
        const decision = await this.#decide(key, call)
        const summary = summarize(decision.statuses)
        return { ...summary, success: decision.admitted, pending: Promise.resolve(), decision }
      },
      getRemaining: async () => summarize((await this.inspect(call.user, [call])).flat()),
      resetTokens: () => this.reset(call.user, [call.method]),
    })
  }

  async #decide(key: string, call: Call): Promise<Decision> {
    const items = call.rules.map((rule) => ({
      rule,
      cost: costOf(rule, call),
      needed: roomNeeded(rule, call),
    }))
    const [outcomes = []] = await runScript(this.#redis, {
      operation: 'charge',
      now: this.#clock(),
      ledgers: [{ key, items }],
    })

    const statuses = statusesOf(outcomes)
    const violated = statusesOf(outcomes.filter(({ violated }) => violated))
    if (violated.length > 0) return refusal(statuses, violated)

    return {
      admitted: true,
      statuses,
      refund: (units, kept) =>
        this.#refund(key, outcomes, (rule) => refundOf(rule, call, units, kept)),
    }
  }

  async #refund(
    key: string,
    charged: readonly Outcome[],
    amountFor: (rule: Rule) => number,
  ): Promise<RuleStatus[]> {
    const items = charged.map(({ status: { rule }, ticket }) => ({
      rule,
      ticket,
      cost: amountFor(rule),
    }))
    const [outcomes = []] = await runScript(this.#redis, {
      operation: 'refund',
      now: this.#clock(),
      chargedAt: charged[0]?.time,
      ledgers: [{ key, items }],
    })

    return statusesOf(outcomes)
  }
}

/** The same key that Ratelimit makes from its prefix and identifier. */
function keyOf(user: string, method: string): string {
  return `${PREFIX}:${stateId(user, method)}`
}

function statusesOf(outcomes: readonly Outcome[]): RuleStatus[] {
  return outcomes.map(({ status }) => status)
}

/** Ratelimit's result describes a single rule, so it gets the first. */
function summarize([first]: readonly RuleStatus[]): Summary {
  const { rule, remaining = 0, resetAt = 0 } = first ?? {}
  return { limit: rule?.max ?? 0, remaining, reset: resetAt }
}
