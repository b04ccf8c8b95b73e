import * as fc from 'fast-check'
import { START } from './support.ts'

const GiB = 1024 ** 3
const DAY = 86_400_000

const duration = fc.oneof(
  fc.integer({ min: 1, max: 50 }),
  fc.constantFrom(1000, 600_000, 3_600_000, 366 * DAY),
  fc.integer({ min: 1, max: DAY }),
)
const few = fc.integer({ min: 1, max: 6 })
const many = fc.oneof(
  fc.integer({ min: 1, max: 1000 }),
  fc.constantFrom(20 * GiB, 999_999_999_999_999),
  fc.bigInt({ min: 1n, max: 999_999_999_999_999n }).map(Number),
)

function rule(unit, algorithm, max) {
  return fc.record({
    name: fc.constantFrom('a', 'b', 'c'),
    unit: fc.constant(unit),
    algorithm: fc.constant(algorithm),
    max,
    windowMs: duration,
    banMs: fc.oneof({ weight: 4, arbitrary: fc.constant(0) }, duration),
  })
}

const plan = fc.uniqueArray(
  fc.oneof(
    rule('calls', 'window', few),
    rule('calls', 'bucket', few),
    rule('calls', 'window', fc.integer({ min: 7, max: 1000 })),
    rule('calls', 'bucket', many),
    rule('bytes', 'bucket', many),
  ),
  { minLength: 1, maxLength: 3, selector: ({ name }) => name },
)

const step = fc.record({
  action: fc.constantFrom('charge', 'charge', 'charge', 'refund'),
  /** Picks the plan, the rule whose window scales the wait, and the charge to refund. */
  pick: fc.nat(1000),
  /** In thousandths of that window; a negative wait is a caller whose clock lags. */
  wait: fc.oneof(
    { weight: 3, arbitrary: fc.constant(0) },
    { weight: 4, arbitrary: fc.integer({ min: 0, max: 300 }) },
    fc.constantFrom(500, 1000),
    fc.integer({ min: -100, max: 0 }),
  ),
  jitterMs: fc.constantFrom(0, 0, -1, 1),
  /** In thousandths of the largest size that can fit. */
  size: fc.oneof(fc.integer({ min: 0, max: 1000 }), fc.constantFrom(0, 500, 1000)),
  /** In thousandths of the most calls that can fit; without it, the call states no cost. */
  share: fc.option(fc.integer({ min: 0, max: 1000 }), { nil: undefined, freq: 2 }),
  units: fc.constantFrom(['calls'], ['calls', 'bytes']),
  /** The part of a call's bytes that a refund leaves charged. */
  keptShare: fc.constantFrom(0, 0, 0.25, 0.999),
})

function largest(rules, unit) {
  const maxima = rules.filter((rule) => rule.unit === unit).map(({ max }) => max)
  return Math.min(...maxima, Number.MAX_SAFE_INTEGER)
}

/** Two or three plans, each with one rule. The rules share a name, and differ in `max` or window. */
export function namesakes(algorithm, max = few) {
  const alone = rule('calls', algorithm, max).map((one) => [{ ...one, name: 'a', banMs: 0 }])
  return fc.array(alone, { minLength: 2, maxLength: 3 })
}

/**
 * Random lists of timed charges and refunds by a user who moves between `plans`: those of an
 * arbitrary, or up to that many of any kind.
 */
export function scenarios({ plans }) {
  return fc
    .tuple(
      typeof plans === 'number' ? fc.array(plan, { minLength: 1, maxLength: plans }) : plans,
      fc.array(step, { minLength: 5, maxLength: 40, size: 'max' }),
    )
    .map(([plans, steps]) => {
      let now = START

      return steps.map(({ action, pick, wait, jitterMs, size, share, ...refund }) => {
        const rules = plans[pick % plans.length]
        const bytes = Math.floor(largest(rules, 'bytes') * (size / 1000))
        const calls = share && Math.ceil(largest(rules, 'calls') * (share / 1000))

        now += Math.round((rules[pick % rules.length].windowMs * wait) / 1000) + jitterMs
        return { action, now, rules, bytes, calls, pick, ...refund }
      })
    })
}
