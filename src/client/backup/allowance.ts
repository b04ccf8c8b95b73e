import type { Answer } from '../request/answer.ts'

/** What uploads cost under the two kinds of rule. */
export interface Cost {
  readonly calls: number
  readonly bytes: number
}

export const NOTHING: Cost = { calls: 0, bytes: 0 }
export const UNLIMITED: Cost = { calls: Infinity, bytes: Infinity }

export function sum(a: Cost, b: Cost): Cost {
  return { calls: a.calls + b.calls, bytes: a.bytes + b.bytes }
}

export function fitsIn(cost: Cost, allowance: Cost): boolean {
  return cost.calls <= allowance.calls && cost.bytes <= allowance.bytes
}

/** What the tightest rules have left, if the answer has `RateLimit: "uploads";r=9;t=600, …`. */
export function allowanceIn({ headers }: Answer): Cost | undefined {
  if (!headers.ratelimit) return undefined

  const policies = headers['ratelimit-policy']?.split(/, */) ?? []
  const left = { ...UNLIMITED }

  for (const standing of headers.ratelimit.split(/, */)) {
    const [name] = standing.split(';')
    const policy = policies.find((each) => each.startsWith(`${name};`))
    const unit = policy?.includes('qu="content-bytes"') ? 'bytes' : 'calls'
    left[unit] = Math.min(left[unit], Number(/;r=(\d+)/.exec(standing)?.[1] ?? 0))
  }
  return left
}
