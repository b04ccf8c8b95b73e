// Holds a mixed load from 200 users for ten minutes, restarting Redis and Postgres once each.
// A tenth of them use the client, and a receiver gets webhooks. Exits with 1 unless every check holds.
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { bundleWorker } from '../support/bundle.ts'
import { startReceiver } from '../support/receiver.ts'
import { startInspected } from './harness/inspector.ts'
import { ownersNamed } from './harness/photos.ts'
import { describeMachine, print } from './harness/report.ts'
import { withStack } from './harness/stack.ts'
import { App } from './soak/app.ts'
import { Phone } from './soak/phone.ts'
import { Traffic } from './soak/traffic.ts'

const USERS = 200
const PAUSE_MS = 2500
/** Memory is measured after each round, with no phone's request in flight. */
const ROUNDS = 10
const ROUND_MS = 60_000
const OUTAGE_MS = 5000
const MAX_RECOVERY_MS = 5000
const MAX_MEMORY_GROWTH = 0.03

const PLANS = JSON.stringify({
  free: { extends: 'free', allowPublic: true },
  pro: { extends: 'pro', allowPublic: true },
})

/** Each phone acts, pauses and acts again, from a start of its own. */
async function runRound(phones) {
  const end = performance.now() + ROUND_MS

  await Promise.all(
    phones.map(async (phone, index) => {
      await sleep((index * PAUSE_MS) / USERS)
      while (performance.now() < end) await Promise.all([phone.act(), sleep(PAUSE_MS)])
    }),
  )
}

/** Takes a service away in the midst of a round, and gives the moment when it was back. */
async function restart(service) {
  await sleep(ROUND_MS / 3)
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

/** The first rounds are still compiling code. */
function checkMemory(sizes) {
  return {
    measure: "the isolate's memory after each minute",
    outcome: `${sizes.map((bytes) => (bytes / 1e6).toFixed(1)).join(', ')} MB`,
    target: `the last within ${100 * MAX_MEMORY_GROWTH}% of three minutes before`,
    met: sizes.at(-1) <= sizes.at(-4) * (1 + MAX_MEMORY_GROWTH),
  }
}

/** `copyOf` gives the photos that someone else believes the user to have. */
async function checkCopies(whose, phones, copyOf) {
  const versions = (photos) =>
    photos.flatMap(({ id, updatedAt, deletedAt }) => (deletedAt ? [] : `${id} ${updatedAt}`)).sort()
  const differing = []

  for (const [owner, phone] of phones) {
    const [copy, listing] = [await copyOf(owner, phone), await phone.listing()]
    if (!isDeepStrictEqual(versions(copy), versions(listing))) differing.push(owner)
  }
  return {
    measure: `${whose} that differ from the user's listing`,
    outcome: `${differing.length} of ${phones.length}`,
    target: 'none',
    met: differing.length === 0,
    details: differing.slice(0, 10),
  }
}

console.log(describeMachine())

await withStack(async (stack) => {
  const moments = { redisRecoveries: [] }
  const receiver = await startReceiver()
  stack.defer(receiver.stop)
  const worker = await startInspected(stack, await bundleWorker(stack.folder), {
    vars: { ...receiver.vars, PLANS },
    onLog({ message }) {
      if (message.includes('redis_recovered')) moments.redisRecoveries.push(performance.now())
    },
  })

  const traffic = new Traffic(worker.client)
  async function newUser(owner, index) {
    const token = await stack.tokenFor(owner, index % 2 === 0 ? 'free' : 'pro')
    const send = (expected, call) =>
      traffic.send(expected, {
        ...call,
        token: call.isGuest ? undefined : token,
        // Each guest comes from an address of their own, which the flood guard counts.
        headers: { ...call.headers, 'CF-Connecting-IP': `192.0.2.${index}` },
      })

    if (index % 10 !== 1) return [owner, new Phone(send, index)]
    return [owner, await new App(send, index).open({ ...stack, url: worker.url, token })]
  }
  const users = await Promise.all(ownersNamed('phone', USERS).map(newUser))
  const phones = users.map(([, phone]) => phone)

  const sizes = []
  async function round(meanwhile) {
    const [outcome] = await Promise.all([meanwhile, runRound(phones)])
    sizes.push(await worker.liveBytes())
    return outcome
  }

  await round()
  moments.redisBackAt = await round(restart(stack.redis))
  moments.postgresBackAt = await round(restart(stack.postgres))
  while (sizes.length < ROUNDS) await round()

  const apps = users.filter(([, phone]) => phone instanceof App)
  const checks = [
    checkStatuses(traffic),
    checkRecovery(moments, traffic),
    checkMemory(sizes),
    await checkPhotos(phones),
    await checkCopies("the receiver's copies", users, (owner) => receiver.copyOf(owner)),
    await checkCopies("the client's local copies", apps, (_, app) => app.localCopy()),
  ]

  for (const check of checks) print(check)
  process.exitCode = checks.every(({ met }) => met) ? 0 : 1
})
