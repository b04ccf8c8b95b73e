import type { Redis } from '@upstash/redis'
import { hexDigest } from '../../lib/bytes.ts'
import type { Rule } from '../rate-limit-rules.ts'
import type { RuleStatus } from '../rate-limiter.ts'
import { SCRIPT } from './script.ts'

export type ScriptRedis = Pick<Redis, 'eval' | 'evalsha'>

/** One rule in a request to the script. Without a `cost`, only its status is read. */
interface Item {
  readonly rule: Rule
  readonly cost?: number
  /** The room that a charge needs in order to pass. */
  readonly needed?: number
  readonly ticket?: number
}

export interface ScriptRequest {
  readonly operation: 'charge' | 'refund' | 'inspect'
  readonly now: number
  readonly chargedAt?: number
  readonly ledgers: readonly { readonly key: string; readonly items: readonly Item[] }[]
}

export interface Outcome {
  readonly status: RuleStatus
  readonly violated: boolean
  readonly ticket: number
  /** The key's time, which is ahead of the caller's if that lags. */
  readonly time: number
}

// Keep the hash, not a promise of it: a Worker may not await a promise from another request.
let scriptSha: string | undefined

/** Runs script.ts in one round trip, or two if Redis has lost it. Outcomes follow the items. */
export async function runScript(redis: ScriptRedis, request: ScriptRequest): Promise<Outcome[][]> {
  const { operation, now, chargedAt = 0, ledgers } = request
  const keys = ledgers.map(({ key }) => key)
  const rules = ledgers.map(({ items }) => items.map(encode).join('\n'))
  const args = [operation, String(now), String(chargedAt), ...rules]

  scriptSha ??= await hexDigest('SHA-1', SCRIPT)
  const reply = await redis.evalsha<string[], string[][]>(scriptSha, keys, args).catch((error) => {
    // Look only before the first comma. The rest quotes the command, where a user's id could
    // contain NOSCRIPT.
    if (!/^[^,]*NOSCRIPT/.test(error?.message)) throw error
    return redis.eval<string[], string[][]>(SCRIPT, keys, args)
  })

  return ledgers.map(({ items }, index) => {
    const [time, ...lines] = reply[index] ?? []
    return items.map(({ rule }, position) => decode(rule, Number(time), lines[position]))
  })
}

function encode({ rule, cost = 0, needed = 0, ticket = 0 }: Item): string {
  const { algorithm, unit, name, max, windowMs, banMs } = rule
  return [algorithm, unit, name, max, windowMs, banMs, cost, needed, ticket].join(' ')
}

function decode(rule: Rule, time: number, line = ''): Outcome {
  const fields = /^(\d+) (\d+) ([01]) (\d+)$/.exec(line)
  if (!fields) throw new Error('Redis gave an unreadable answer to the limiter script.')

  const [, remaining, resetAt, violated, ticket] = fields
  return {
    status: { rule, remaining: Number(remaining), resetAt: Number(resetAt) },
    violated: violated === '1',
    ticket: Number(ticket),
    time,
  }
}
