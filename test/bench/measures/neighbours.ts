// What the most costly reads of a full free account cost Postgres, and the other users.
import assert from 'node:assert/strict'
import { hash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { hoard, TEXTS, twentyTerms } from '../../support/hoards.ts'
import { ownersNamed, seedPhotos } from '../harness/photos.ts'
import { comparison, within } from '../harness/report.ts'
import { mapValues, millisecondsOf, rotation, spread, whileRepeating } from '../harness/sampling.ts'

const MAX_POSTGRES_MS = 250

/** How many clients repeat the worst read. */
const LOOPS = { quiet: 0, 'one at a time': 1, 'eight at once': 8 }
const ROUNDS = 5

/** Every quota is full. 70 albums a photo is the 50,000 entries allowed, and 20 a photo more. */
const FULL = { photos: 1000, albums: 10_000, albumsEach: 70, tagsEach: 50 }

/** No one text is the worst for every read, so there is an account for each. */
const ACCOUNTS = ['notes', 'repeated', 'escaped', 'short']

const SEARCHES = [
  'q=z',
  `q=${'a'.repeat(999)}b`,
  `q=${'a'.repeat(7)}b`,
  `q=${Array.from({ length: 40 }, (_, n) => 'a'.repeat(n + 1)).join('+')}`,
  `search=${twentyTerms('z')}`,
  `search=${twentyTerms('a')}`,
  `search=${twentyTerms('a'.repeat(48))}`,
  `search=${'a;'.repeat(19)}z&searchJoin=and`,
]

const READS = [
  ...['/api/photos?', '/api/photos?page=1&', '/api/photos/stats?', '/api/albums?'].flatMap((list) =>
    SEARCHES.map((search) => list + search),
  ),
  `/api/albums?searchFields=description:>&search=${twentyTerms('𝅘')}`,
  '/api/photos?limit=200',
  '/api/photos?limit=200&page=5&orderBy=caption;filename&withCount=albums',
  '/api/photos?limit=200&with=albums',
  '/api/photos?limit=200&with=albums&withCount=albums&orderBy=caption',
  '/api/photos?limit=50&with=albums',
  '/api/photos?limit=4&with=albums',
  '/api/photos/stats',
  '/api/timeline',
  '/api/tags',
  '/api/tags?q=a',
  '/api/photos?tag=none',
  '/api/photos?limit=100&orderBy=timelineAt',
  '/api/albums?limit=200&with=cover&withCount=photos&orderBy=name&sortedBy=desc',
  '/api/albums?limit=200&withCount=photos',
  '/api/albums?limit=200&page=50&orderBy=name&withCount=photos',
  '/api/changes?limit=1000',
  '/api/changes?limit=1000&since=PHOTOS',
  '/api/me',
].map((path) => ({ path }))

const CHECK = {
  method: 'POST',
  path: '/api/photos/check',
  json: { sha256: Array.from({ length: 1000 }, (_, n) => hash('sha256', String(n))) },
}

export async function* neighbours({ stack, workers }) {
  const others = ownersNamed('neighbour', 100)
  await seedPhotos(stack.sql, others, 200)
  for (const name of ACCOUNTS) await hoard(stack.sql, name, TEXTS[name], FULL)
  await stack.sql('vacuum analyze')

  // Without the flood guard, which would soon refuse the loops below.
  const { client } = workers.fstop
  const costs = []
  for (const name of ACCOUNTS) {
    for (const call of await callsOf(stack, name)) costs.push(await costOf(stack, client, call))
  }

  const byPostgres = costs.toSorted((a, b) => b.postgresMs - a.postgresMs)
  yield {
    measure: `Postgres's time for the slowest of ${costs.length} reads of a full free account`,
    outcome: `${Math.round(byPostgres[0].postgresMs)} ms`,
    target: `at most ${MAX_POSTGRES_MS} ms`,
    met: byPostgres[0].postgresMs <= MAX_POSTGRES_MS,
    details: [
      ...byPostgres.slice(0, 3).map(describe),
      `${costs.filter(({ status }) => status === 400).length} were refused as too large or too slow`,
    ],
    figures: costs.map(describe),
  }

  const nextToken = rotation(await Promise.all(others.map((owner) => stack.tokenFor(owner))))
  const list = () => client.expect(200, { path: '/api/photos?limit=50', token: nextToken() })
  const [byWorker] = costs.toSorted((a, b) => b.workerMs - a.workerMs)

  for (const [name, worst] of Object.entries({ Postgres: byPostgres[0], 'the Worker': byWorker })) {
    const result = comparison(`another user's list, beside a loop of the worst read for ${name}`, {
      unit: 'ms',
      figures: await timesBeside(list, () => client.send(worst.call)),
      of: ['eight at once', 'quiet'],
      target: within(2),
    })
    const { quiet, 'one at a time': single } = result.figures

    yield {
      ...result,
      met: result.met && single.median <= 2 * quiet.median,
      details: [describe(worst), ...result.details],
    }
  }
}

/** `since=PHOTOS` becomes the place in the feed where the albums end and the photos begin. */
async function callsOf({ sql, tokenFor }, owner) {
  const token = await tokenFor(owner)
  const [{ cursor }] = await sql(
    `select feed_id || '.' || (last_change - ${FULL.photos}) as cursor from users where id = $1`,
    [owner],
  )
  return [...READS, CHECK].map((call) => ({
    ...call,
    path: call.path.replace('PHOTOS', cursor),
    token,
    owner,
  }))
}

/** The slower of two tries. Postgres's time is taken at the gateway, so it includes the transfer. */
async function costOf({ network }, client, call) {
  const tries = []

  for (const _ of [1, 2]) {
    const before = network.busyMs.sql
    let status = 0
    const ms = await millisecondsOf(async () => ({ status } = await client.send(call)))
    assert.ok([200, 400].includes(status), `${call.path} gave ${status}`)

    const postgresMs = network.busyMs.sql - before
    tries.push({ call, status, postgresMs, workerMs: ms - postgresMs })
  }
  return {
    ...tries[0],
    postgresMs: Math.max(...tries.map(({ postgresMs }) => postgresMs)),
    workerMs: Math.min(...tries.map(({ workerMs }) => workerMs)),
  }
}

/** Times `measured` under each load in turn, a second at a time, so that all meet the same noise. */
async function timesBeside(measured, worst) {
  const samples = mapValues(LOOPS, () => [])

  async function sampleForASecond(name) {
    const until = performance.now() + 1000
    while (performance.now() < until) {
      samples[name].push(await millisecondsOf(measured))
      await sleep(20)
    }
  }

  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, loops] of Object.entries(LOOPS)) {
      await whileRepeating(Array(loops).fill(worst), () => sampleForASecond(name))
    }
  }
  return mapValues(samples, spread)
}

function describe({ call, status, postgresMs, workerMs }) {
  const times = `${Math.round(postgresMs)} ms in Postgres, ${Math.round(workerMs)} ms besides`
  return `${call.owner}: ${call.path.slice(0, 70)} gave ${status}; ${times}`
}
