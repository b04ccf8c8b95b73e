// A seeded script of calls, and the plainest possible store to compare the answers with.
// `runScript` uses nothing from outside itself, so it can also be sent to a browser.
import * as fc from 'fast-check'

const UNITS = ['a', 'b', '/', '\0', '\t', '\n', '"', 'é', '\ud83d', '\uffff']
const textOf = (maxLength) => fc.string({ unit: fc.constantFrom(...UNITS), maxLength })
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 3 })

const key = textOf(2)
// The long ones spread a store over several blocks.
const value = fc.oneof(
  fc.constantFrom(null, false, 0, '', [], { 'ключ\n': '😀\0' }),
  fc.nat(99).map((n) => `${n}`.repeat(4000)),
)
const entries = fc.array(fc.tuple(key, maybe(value)), { maxLength: 20, size: 'max' })
const turn = maybe(fc.nat(1))
const range = fc.record({
  prefix: textOf(1),
  after: maybe(key),
  descending: fc.boolean(),
  limit: fc.constantFrom(0, 1, 5, 1000),
})

const call = fc.oneof(
  { weight: 8, arbitrary: fc.tuple(fc.constant('write'), entries) },
  { weight: 8, arbitrary: fc.tuple(fc.constant('list'), range) },
  { weight: 4, arbitrary: fc.tuple(fc.constant('get'), fc.array(key)) },
  {
    weight: 4,
    arbitrary: fc
      .tuple(turn, turn)
      .map(([value, next]) => ['write', [['turn', next]], { key: 'turn', value }]),
  },
)

export async function scriptOf(seed: number, length: number) {
  const calls = await fc.sample(fc.noBias(call), { seed, numRuns: length })
  return calls.toSpliced(length / 4, 0, ['clear'])
}

/** Every tenth call goes to a store that is opened anew. */
export async function runScript(open, script) {
  const answers = []
  let store = open()

  for (const [index, [method, ...parameters]] of script.entries()) {
    if (index % 10 === 0) store = open()
    answers.push(await store[method](...parameters))
  }
  return answers
}

export function expectedAnswers(script) {
  const values = new Map()
  const model = {
    get: (keys) => keys.map((key) => values.get(key)),
    clear: () => values.clear(),

    list({ prefix, after, descending, limit }) {
      const keys = [...values.keys()].filter((key) => key.startsWith(prefix)).sort()
      return (descending ? keys.reverse() : keys)
        .filter((key) => after === undefined || (descending ? key < after : key > after))
        .slice(0, limit)
        .map((key) => [key, values.get(key)])
    },

    write(entries, condition) {
      if (condition && values.get(condition.key) !== condition.value) return false
      for (const [key, value] of entries) {
        if (value === undefined) values.delete(key)
        else values.set(key, value)
      }
      return true
    },
  }
  return runScript(() => model, script)
}
