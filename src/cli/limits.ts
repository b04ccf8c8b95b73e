import type { Command } from 'commander'
import type { Settings } from '../config/settings.ts'
import { printableJson } from '../lib/inert-text.ts'
import type { RateLimiter } from '../limits/rate-limiter.ts'
import type { LimitDescription } from '../plan/describe-limits.ts'
import { dataOption, readLocalStack } from './local-stack.ts'
import { tabulate } from './terminal.ts'

/** An operator may be much further from Redis than the Worker is. */
const TIMEOUT_MS = 10_000

export function registerLimits(program: Command): void {
  const limits = program
    .command('limits')
    .description("a user's rate limits, in the local stack or the Redis that the environment names")

  limits
    .command('show')
    .description('print what is left under each rule, spending nothing')
    .argument('<user>', "the user's id")
    .option('--plan <plan>', "the user's plan, which only their token knows", 'free')
    .addOption(dataOption())
    .action((user: string, { plan, data }: { plan: string; data: string }) =>
      show(readLocalStack(data).settings, user, plan),
    )

  limits
    .command('reset')
    .description('forget all that is counted for a user, on every plan, and lift any ban')
    .argument('<user>', "the user's id")
    .addOption(dataOption())
    .action((user: string, { data }: { data: string }) =>
      reset(readLocalStack(data).settings, user),
    )
}

async function show(settings: Settings, user: string, planName: string): Promise<void> {
  const { parsePlans } = await import('../config/parse-plans.ts')
  const { BUILT_IN_PLANS, LIMITABLE_METHODS } = await import('../container.ts')
  const { describeLimits } = await import('../plan/describe-limits.ts')
  const { planFor } = await import('../plan/plan.ts')

  const plans = parsePlans(settings.PLANS ?? BUILT_IN_PLANS, LIMITABLE_METHODS, BUILT_IN_PLANS)
  const plan = planFor(plans, planName)
  if (plan.name !== planName) {
    throw new Error(`There is no plan "${planName}". Use one of ${Object.keys(plans).join(', ')}.`)
  }

  const limits = await withLimiter(settings, (limiter) => describeLimits(limiter, user, plan))
  console.log(limits.length > 0 ? limitsTable(limits) : `The plan "${planName}" has no rules.`)
}

async function reset(settings: Settings, user: string): Promise<void> {
  const { LIMITABLE_METHODS } = await import('../container.ts')

  await withLimiter(settings, (limiter) => limiter.reset(user, LIMITABLE_METHODS))
  console.log(`Reset the limits of ${printableJson(user)} at ${settings.UPSTASH_REDIS_REST_URL}`)
}

/** Redis alone, with no fallback: an operator must see an outage, not an empty count. */
async function withLimiter<T>(
  settings: Settings,
  use: (limiter: RateLimiter) => Promise<T>,
): Promise<T> {
  const { UPSTASH_REDIS_REST_URL: url, UPSTASH_REDIS_REST_TOKEN: token } = settings
  if (!url || !token) {
    throw new Error(
      'No Redis to ask. Start the local stack, name its --data, ' +
        'or set UPSTASH_REDIS_REST_URL and UPSTASH_REDIS_REST_TOKEN.',
    )
  }

  const { createRedis, describeRedisError } = await import('../limits/upstash/redis-client.ts')
  const { UpstashLimiter } = await import('../limits/upstash/upstash-limiter.ts')

  try {
    return await use(new UpstashLimiter(createRedis({ url, token, timeoutMs: TIMEOUT_MS })))
  } catch (cause) {
    throw new Error(`Redis at ${url} failed: ${describeRedisError(cause)}`, { cause })
  }
}

export function limitsTable(limits: readonly LimitDescription[]): string {
  return tabulate([
    ['METHOD', 'RULE', 'LEFT', 'RESETS'],
    ...limits.map(({ method, name, unit, max, remaining, resetAt }) => [
      method,
      name,
      `${remaining} of ${max} ${unit}`,
      remaining === max ? '-' : resetAt,
    ]),
  ])
}
