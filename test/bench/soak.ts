// Holds a mixed load from 200 users for two minutes, restarting Redis and Postgres once each.
// Exits with 1 unless all four checks hold.
import { setTimeout as sleep } from 'node:timers/promises'
import { bundleWorker } from '../support/bundle.ts'
import { startInspected } from './harness/inspector.ts'
import { ownersNamed } from './harness/photos.ts'
import { describeMachine, print } from './harness/report.ts'
import { withStack } from './harness/stack.ts'
import { Phone } from './soak/phone.ts'
import { Traffic } from './soak/traffic.ts'

const USERS = 200
const PAUSE_MS = 1500
/** Four of these. Memory is measured after each, with no request in flight. */
const QUARTER_MS = 30_000
const OUTAGE_MS = 5000
const MAX_RECOVERY_MS = 5000
const MAX_MEMORY_GROWTH = 0.1

/** Each phone acts, pauses and acts again, from a start of its own. */
async function runQuarter(phones) {
  const end = performance.now() + QUARTER_MS

  await Promise.all(
    phones.map(async (phone, index) => {
      await sleep((index * PAUSE_MS) / USERS)
      while (performance.now() < end) await Promise.all([phone.act(), sleep(PAUSE_MS)])
    }),
  )
}

/** Takes a service away in the midst of a quarter, and gives the moment when it was back. */
async function restart(service) {
  await sleep(QUARTER_MS / 3)
  await service.stop()
  await sleep(OUTAGE_MS)
  await service.start()
  return performance.now()
}

async function checkPhotos(phones) {
  const kept = phones.reduce((count, phone) => count + phone.acknowledged.size, 0)
  const lost = []
  for (const phone of phones) lost.push(...(await phone.lostPhotos()))

  return {
    measure: 'acknowledged photos lost',
    outcome: `${lost.length} of ${kept}`,
    target: 'none',
    met: kept > 0 && lost.length === 0,
    details: lost.slice(0, 10),
  }
}

function checkStatuses({ statuses, surprises }) {
  const counts = Object.entries(statuses).map(([status, count]) => `${count} × ${status}`)

  return {
    measure: 'undocumented answers',
    outcome: surprises.length,
    target: 'none',
    met: surprises.length === 0,
    details: [counts.join(', '), ...surprises.slice(0, 10)],
  }
}

/** An outage that left no trace gives NaN, and so fails the check too. */
function checkRecovery({ redisBackAt, redisRecoveries, postgresBackAt }, { unavailableAt }) {
  const redisMs = redisRecoveries.find((moment) => moment > redisBackAt) - redisBackAt
  const postgresMs = Math.max(0, unavailableAt.at(-1) - postgresBackAt)

  return {
    measure: 'service returns by itself',
    outcome: `Redis in use after ${Math.round(redisMs)} ms, no 503 after ${Math.round(postgresMs)} ms`,
    target: `within ${MAX_RECOVERY_MS} ms of each restart`,
    met: redisMs <= MAX_RECOVERY_MS && postgresMs <= MAX_RECOVERY_MS,
  }
}

/** From the second quarter on, since the first is still compiling code. */
function checkMemory(sizes) {
  return {
    measure: "the isolate's memory after each quarter",
    outcome: sizes.map((bytes) => `${(bytes / 1e6).toFixed(1)} MB`).join(', '),
    target: `the last within ${100 * MAX_MEMORY_GROWTH}% of the second`,
    met: sizes[3] <= sizes[1] * (1 + MAX_MEMORY_GROWTH),
  }
}

console.log(describeMachine())

await withStack(async (stack) => {
  const moments = { redisRecoveries: [] }
  const worker = await startInspected(stack, await bundleWorker(stack.folder), {
    onLog({ message }) {
      if (message.includes('redis_recovered')) moments.redisRecoveries.push(performance.now())
    },
  })

  const traffic = new Traffic(worker.client)
  const phones = await Promise.all(
    ownersNamed('phone', USERS).map(async (owner, index) => {
      const token = await stack.tokenFor(owner, index % 2 === 0 ? 'free' : 'pro')
      const send = (expected, call) =>
        traffic.send(expected, { ...call, token: call.isGuest ? undefined : token })
      return new Phone(send, index)
    }),
  )

  const sizes = []
  async function quarter(meanwhile) {
    const [outcome] = await Promise.all([meanwhile, runQuarter(phones)])
    sizes.push(await worker.liveBytes())
    return outcome
  }

  await quarter()
  moments.redisBackAt = await quarter(restart(stack.redis))
  moments.postgresBackAt = await quarter(restart(stack.postgres))
  await quarter()

  const checks = [checkStatuses(traffic), checkRecovery(moments, traffic), checkMemory(sizes)]
  checks.push(await checkPhotos(phones))

  for (const check of checks) print(check)
  process.exitCode = checks.every(({ met }) => met) ? 0 : 1
})
