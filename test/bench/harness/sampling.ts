/** The median, and the values that a tenth of the samples lie below and above. */
export function spread(samples) {
  const sorted = samples.toSorted((a, b) => a - b)
  const at = (share) => sorted[Math.round(share * (sorted.length - 1))]

  return { median: at(0.5), p10: at(0.1), p90: at(0.9) }
}

/**
 * Takes one sample from each contender, round after round, so that all meet the same noise. Every
 * other round runs backwards, so that none always follows the same neighbour.
 */
export async function interleave(samplers, { rounds, warmUp }) {
  const entries = Object.entries(samplers).map(([name, take]) => ({ name, take, samples: [] }))

  for (let round = -warmUp; round < rounds; round++) {
    for (const { take, samples } of round % 2 === 0 ? entries : entries.toReversed()) {
      const sample = await take()
      if (round >= 0) samples.push(sample)
    }
  }
  return Object.fromEntries(entries.map(({ name, samples }) => [name, spread(samples)]))
}

/** Interleaves the contenders, and gives the spread of each one's time in milliseconds. */
export function race(contenders, options) {
  return interleave(
    mapValues(contenders, (run) => () => millisecondsOf(run)),
    options,
  )
}

export async function millisecondsOf(run) {
  const startedAt = performance.now()
  await run()
  return performance.now() - startedAt
}

/** Makes `calls` calls, `atOnce` at a time, and gives how many were made a second. */
export async function perSecond(call, { calls, atOnce }) {
  let started = 0
  async function keepCalling() {
    while (started++ < calls) await call()
  }

  const ms = await millisecondsOf(() => Promise.all(Array.from({ length: atOnce }, keepCalling)))
  return (1000 * calls) / ms
}

export function mapValues(object, convert) {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, convert(value, key)]),
  )
}

export async function mapInTurn(object, convert) {
  const converted = {}
  for (const [key, value] of Object.entries(object)) converted[key] = await convert(value, key)
  return converted
}

/** Gives the items in turn, without end. */
export function rotation(items) {
  let turn = 0
  return () => items[turn++ % items.length]
}

/** Gives the result of `measure`, during which each of the `loads` is repeated in a loop of its own. */
export async function whileRepeating(loads, measure) {
  let isMeasuring = true
  async function repeat(load) {
    while (isMeasuring) await load()
  }

  const loops = loads.map(repeat)
  const measured = measure().finally(() => {
    isMeasuring = false
  })
  const [result] = await Promise.all([measured, ...loops])
  return result
}
