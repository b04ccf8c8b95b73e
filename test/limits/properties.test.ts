import * as fc from 'fast-check'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { MemoryLimiter } from '../../src/limits/memory/memory-limiter.ts'
import { UpstashLimiter } from '../../src/limits/upstash/upstash-limiter.ts'
import { useRedis } from '../support/redis.ts'
import { directClient } from './direct-client.ts'
import { namesakes, scenarios } from './scenarios.ts'
import { KINDS, keyOf, METHOD, START, userOf } from './support.ts'

const SEED = Number(process.env.PROPERTY_SEED ?? 20_300_101)
const RUNS = Number(process.env.PROPERTY_RUNS ?? 60)
const TIMEOUT_MS = RUNS * 500

const check = (arbitrary, predicate) =>
  fc.assert(fc.asyncProperty(arbitrary, predicate), { seed: SEED, numRuns: RUNS })

/** Runs the steps, and returns every answer and the charges with the units that were refunded. */
async function play(
  subject,
  steps,
  charge = ({ rules, bytes, calls }) => subject.charge(rules, bytes, calls),
) {
  const answers = []
  const charges = []
  let writtenAt = 0

  for (const step of steps) {
    subject.at(step.now - START)
    const open = charges.filter(({ refunded }) => refunded.length === 0)

    if (step.action === 'refund' && open.length > 0) {
      const chosen = open.at(-1 - (step.pick % Math.min(open.length, 4)))
      chosen.refunded = step.units
      writtenAt = Math.max(writtenAt, step.now)
      chosen.keptBytes = Math.floor(chosen.bytes * step.keptShare)
      const kept = ({ unit }) => (unit === 'bytes' ? chosen.keptBytes : 0)
      answers.push(await chosen.refund(step.units, kept))
    } else {
      const { refund, ...decision } = await charge(step)
      if (decision.admitted) {
        writtenAt = Math.max(writtenAt, step.now)
        const { rules, bytes, calls } = step
        charges.push({ at: writtenAt, rules, bytes, calls, refund, refunded: [] })
      }
      answers.push(decision)
    }
    answers.push(await subject.statuses(step.rules))
  }
  return { answers, charges }
}

/** The definition of each algorithm, applied to every run of charges that were not refunded. */
function expectWithinRule(rule, charges) {
  const kept = charges.flatMap((charge) => {
    if (!charge.refunded.includes(rule.unit)) return charge
    return rule.unit === 'bytes' ? { ...charge, bytes: charge.keptBytes } : []
  })
  const max = BigInt(rule.max)
  const windowMs = BigInt(rule.windowMs)

  for (const [index, first] of kept.entries()) {
    let sum = 0n
    const excess = kept.slice(index).find(({ at, bytes, calls = 1 }) => {
      const span = BigInt(at - first.at)
      sum += BigInt(rule.unit === 'bytes' ? bytes : calls)

      if (rule.algorithm === 'window') return span < windowMs && sum > max
      return (sum - max) * windowMs > span * max
    })
    expect(excess).toBeUndefined()
  }
}

// The first kind is the real server, where there is one.
for (const kind of KINDS) {
  const options = { timeout: TIMEOUT_MS, tags: kind === KINDS[0] ? [] : ['slow'] }
  describe(`the script on ${kind} Redis`, options, () => testScript(kind))
}

function testScript(kind) {
  const redis = useRedis({ kind })
  const newUser = () => userOf((options) => new UpstashLimiter(direct.client, options))
  let direct: ReturnType<typeof directClient>

  beforeAll(() => {
    direct = directClient(redis)
  })
  afterAll(() => direct?.close())

  test('agrees with the in-memory limiter, across refunds, lagging clocks and plans', () =>
    check(scenarios({ plans: 3 }), async (steps) => {
      const script = await play(newUser(), steps)
      const model = await play(
        userOf((options) => new MemoryLimiter(options)),
        steps,
      )

      expect(script.answers).toEqual(model.answers)
    }))

  test('agrees with it on calls that may overdraw, too', () =>
    check(scenarios({ plans: 2 }), async (steps) => {
      const overdrawing = (subject) =>
        play(subject, steps, ({ rules, bytes, calls, pick }) => {
          const mayOverdraw = pick % 2 === 0
          return subject.limiter.charge({
            user: subject.user,
            method: METHOD,
            rules,
            bytes,
            calls,
            mayOverdraw,
          })
        })

      const script = await overdrawing(newUser())
      const model = await overdrawing(userOf((options) => new MemoryLimiter(options)))
      expect(script.answers).toEqual(model.answers)
    }))

  test('never admits more than a rule allows, in any span', () =>
    check(scenarios({ plans: 1 }), async (steps) => {
      // A ban moves the key's time on unseen, and can only ever admit less.
      const rules = steps[0].rules.map((rule) => ({ ...rule, banMs: 0 }))
      const { charges } = await play(
        newUser(),
        steps.map((step) => ({ ...step, rules })),
      )

      for (const rule of rules) expectWithinRule(rule, charges)
    }))

  describe('between rules of one name', () => {
    test.each(['window', 'bucket'])(
      'agrees with it, and coming back to a %s gains nothing',
      (kind) =>
        check(scenarios({ plans: namesakes(kind) }), async (steps) => {
          const { answers, charges } = await play(newUser(), steps)
          const model = await play(
            userOf((options) => new MemoryLimiter(options)),
            steps,
          )

          expect(answers).toEqual(model.answers)
          for (const rules of new Set(steps.map((step) => step.rules))) {
            expectWithinRule(
              rules[0],
              charges.filter((charge) => charge.rules === rules),
            )
          }
        }),
    )

    test('buckets together admit no more than the fastest alone', () =>
      check(scenarios({ plans: namesakes('bucket', fc.constant(3)) }), async (steps) => {
        const { charges } = await play(newUser(), steps)
        const [fastest] = steps.map(({ rules }) => rules[0]).sort((a, b) => a.windowMs - b.windowMs)

        expectWithinRule(fastest, charges)
      }))

    test('a window counts a call until it leaves that window, or the one that admitted it', () =>
      check(scenarios({ plans: namesakes('window') }), async (steps) => {
        const subject = newUser()
        const admitted = []

        for (const { now, rules } of steps.toSorted((a, b) => a.now - b.now)) {
          const [{ max, windowMs }] = rules
          const counted = admitted.filter((one) => now < one.at + Math.min(one.windowMs, windowMs))

          subject.at(now - START)
          expect((await subject.charge(rules)).admitted).toBe(counted.length < max)
          if (counted.length < max) admitted.push({ at: now, windowMs })
        }
      }))
  })

  test('a refusal changes nothing but a ban, and ends at the stated millisecond', async () => {
    const stored = (user) => redis.command('GET', keyOf(user))
    const entries = (value) => value.split('\n').slice(1)
    let refusals = 0

    /** Tries the call on a copy of the key, since a try can start a ban. */
    async function passesAt(moment, value, { rules, bytes, calls }) {
      const copy = newUser()
      await redis.command('SET', keyOf(copy.user), value)
      copy.at(moment - START)

      return (await copy.charge(rules, bytes, calls)).admitted
    }

    await check(scenarios({ plans: 2 }), async (steps) => {
      const subject = newUser()

      await play(subject, steps.slice(0, 20), async (step) => {
        const before = await stored(subject.user)
        const decision = await subject.charge(step.rules, step.bytes, step.calls)
        if (decision.admitted) return decision

        refusals++
        const after = await stored(subject.user)
        if (decision.violated.every(({ banMs }) => banMs === 0)) expect(after).toBe(before)
        expect(entries(before)).toEqual(
          expect.arrayContaining(entries(after).filter((line) => !line.startsWith('ban:'))),
        )

        expect(await passesAt(decision.retryAt - 1, after, step)).toBe(false)
        expect(await passesAt(decision.retryAt, after, step)).toBe(true)
        return decision
      })
    })

    expect(refusals).toBeGreaterThan(RUNS)
  })
}
