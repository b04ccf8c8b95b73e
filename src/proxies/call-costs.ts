import { isObject } from '../lib/objects.ts'
import { assertCalls } from '../limits/read-call.ts'
import type { Invocation } from './intercept.ts'
import { hasPath, levelsOf, settingFor } from './paths.ts'

type Price = number | ((...args: unknown[]) => unknown)

export type CallCost = readonly [path: string, calls: number]

/** How many calls an invocation counts as under the `ruled` paths: its own, and those of others. */
export async function callCosts(
  name: string,
  { subject, method, args }: Invocation<object>,
  prices: object | undefined,
  ruled: readonly string[],
): Promise<{ own: CallCost[]; others: CallCost[] }> {
  const levels = levelsOf(method, ruled)
  const price = settingFor<Price>(prices, method) ?? 1
  const cost = typeof price === 'function' ? await price(...args) : price
  if (!isObject(cost)) {
    assertCalls(`${name}.${method}`, cost)
    return { own: levels.map((level) => [level, cost]), others: [] }
  }

  const costs = new Map(levels.map((level) => [level, 1]))
  for (const [other, calls = 0] of Object.entries(cost)) {
    // A misspelt method has no rules, and would pass free.
    if (!hasPath(subject, other)) {
      throw new TypeError(`The cost of ${name}.${method} names "${other}", which is no method.`)
    }
    assertCalls(`${name}.${other}`, calls)
    if (calls === 0) continue

    for (const level of levelsOf(other, ruled)) costs.set(level, (costs.get(level) ?? 0) + calls)
  }
  return { own: [...costs].slice(0, levels.length), others: [...costs].slice(levels.length) }
}
