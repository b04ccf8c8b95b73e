import assert from 'node:assert/strict'
import { hash } from 'node:crypto'
import { READER_VERSION } from '../../../src/schema/photo-table.ts'
import { ownersNamed, seedInBulk, seedPhotos, uploadsOf } from '../harness/photos.ts'
import { comparison, within } from '../harness/report.ts'
import { interleave, mapInTurn, mapValues, race } from '../harness/sampling.ts'

const PAGE = 50
const LIBRARIES = { small: 10_000, large: 100_000 }

/** Each search, with how many photos its first page holds in either library. */
const SEARCHES = {
  'a common word': ['beach', PAGE],
  'a rare word': ['quokka', 10],
  'an absent word': ['zeppelin', 0],
  "a word common only in others' photos": ['pixel', 0],
  'three words': ['mountain+apple+winter', PAGE],
  'two common letters': ['be', PAGE],
  'two absent letters': ['zz', 0],
}

const BY_TIMELINE = 'orderBy=timelineAt&sortedBy=desc'
const ORDERS = {
  'upload time': '',
  takenAt: '&orderBy=takenAt&sortedBy=desc',
  timelineAt: `&${BY_TIMELINE}`,
}

const ONE_MONTH = 'search=timelineAt:2015-03-01,2015-03-31'

/** Each filter, with how many photos its first page holds. See `markSome`. */
const FILTERS = {
  'favorite=true': PAGE,
  'kind=video': PAGE,
  'tag=holiday': PAGE,
  'tag=rare': 10,
  'bbox=85,27,86,28': PAGE,
  'bbox=170,-20,-170,-10': 10,
  [ONE_MONTH]: PAGE,
}

export async function* scale({ stack, bundles, workers: { fstop } }) {
  await seedMillion(stack.sql)
  const tokens = await mapInTurn(LIBRARIES, (_, owner) => stack.tokenFor(owner, 'pro'))

  yield await spacePerPhoto(stack.sql)
  yield* deepPages(fstop.client, tokens.large)

  // An isolate each: in a shared one, the slower user would be made to pause for the other.
  const workers = await mapInTurn(LIBRARIES, () => stack.startWorker(bundles.fstop))
  yield* growth(workers, tokens)
  yield await timeline(stack, workers.large.client, tokens.large)
  yield* bulkCalls(stack, bundles.fstop, 'unguarded')
  yield* bulkCalls(stack, bundles.guarded, 'guarded')
}

/** Both libraries, among 890 others of 1,000 photos each. Half of those are from a Pixel. */
function seedMillion(sql) {
  return seedInBulk(sql, async () => {
    await Promise.all([
      seedPhotos(sql, ownersNamed('iphone', 445), 1000),
      seedPhotos(sql, ownersNamed('pixel', 445), 1000, 'Pixel 8'),
    ])
    await mapInTurn(LIBRARIES, (count, owner) => seedPhotos(sql, [owner], count))
    await mapInTurn(LIBRARIES, (count, owner) => markSome(sql, owner, count))
  })
}

/** A share of the library are favourites, videos or tagged. Ten have a rare tag and a far place. */
function markSome(sql, owner, count) {
  return sql(
    `update photos set favorite = lot = 0, kind = case when lot = 1 then 'video' else kind end,
      tags = case when size % $2 = 2 then '{rare}'::text[] when lot in (2, 3) then '{holiday}' else '{}' end,
      latitude = case when size % $2 = 2 then -17 else latitude end,
      longitude = case when size % $2 = 2 then 179 else longitude end
    from (select id as drawn, abs(hashint4(size)) % 20 as lot from photos where owner_id = $1) lots
    where id = drawn and (lot < 4 or size % $2 = 2)`,
    [owner, count / 10],
  )
}

async function spacePerPhoto(sql) {
  const [figures] = await sql(`select count(*)::int as photos,
    ((pg_table_size('photos') + pg_table_size('changes')) / count(*))::int as rows,
    ((pg_indexes_size('photos') + pg_indexes_size('changes')) / count(*))::int as indexes
    from photos`)

  return {
    measure: `Postgres's space for each of ${figures.photos} photos`,
    outcome: `${figures.rows} bytes of rows, ${figures.indexes} of indexes`,
    figures,
  }
}

async function* deepPages(client, token) {
  for (const [name, order] of Object.entries(ORDERS)) {
    const path = `/api/photos?limit=${PAGE}${order}`
    const read = (more = '') => client.expect(200, { path: path + more, token })

    const { nextCursor } = (await read(`&page=${LIBRARIES.large / PAGE - 1}`)).json().meta
    const pages = { first: read, last: () => read(`&cursor=${nextCursor}`) }

    const { data, meta } = (await pages.last()).json()
    assert.deepEqual([data.length, meta.nextCursor], [PAGE, null])

    yield comparison(`last page of 100,000 against the first, by ${name}`, {
      unit: 'ms',
      figures: await race(pages, { rounds: 60, warmUp: 20 }),
      of: ['last', 'first'],
      target: within(1.5),
    })
  }
}

async function timeline({ network }, client, token) {
  async function postgresMs() {
    const before = network.busyMs.sql
    const { data } = (await client.expect(200, { path: '/api/timeline', token })).json()
    assert.ok(data.reduce((total, { count }) => total + count, 0) >= LIBRARIES.large)
    return network.busyMs.sql - before
  }
  const { timeline: figures } = await interleave(
    { timeline: postgresMs },
    { rounds: 15, warmUp: 2 },
  )

  return {
    measure: "Postgres's time for the timeline of 100,000 photos",
    outcome: `${Math.round(figures.median)} ms`,
    target: 'under 100 ms',
    met: figures.median < 100,
    figures,
  }
}

/** Each against the single call, on a plan whose rules are met but never refuse. */
async function* bulkCalls(stack, bundle, build) {
  const writes = [{ name: 'writes', algorithm: 'bucket', max: 1e9, window: '1h' }]
  const limits = { 'photos.update': writes, 'photos.delete': writes, 'photos.restore': writes }
  const vars = { PLANS: JSON.stringify({ free: { limits } }) }
  const { client } = await stack.startWorker(bundle, { vars })

  // The seeded rows are as version 1 left them. These become as today's uploads, or the job, leave them.
  const token = await stack.tokenFor('large')
  const rows = await stack.sql(
    `update photos set reader_version = ${READER_VERSION}
    where id in (select id from photos where owner_id = 'large' and reader_version = 0 order by id limit 1001)
    returning id`,
  )
  const [one, ...ids] = rows.map(({ id }) => id)
  const send = (status, method, path, json) =>
    client.expect(status, { method, path: `/api/photos/${path}`, token, json })
  const bulk = (action, changes) => send(200, 'POST', 'bulk', { action, ids, changes })

  let favorite = false
  const pairs = {
    'a bulk update of 1,000 photos against one': {
      single: () => send(200, 'PATCH', one, { favorite }),
      bulk() {
        favorite = !favorite
        return bulk('update', { favorite })
      },
    },
    'trashing and restoring 1,000 photos against one': {
      single: () => send(204, 'DELETE', one).then(() => send(200, 'POST', `${one}/restore`)),
      bulk: () => bulk('trash').then(() => bulk('restore')),
    },
  }

  for (const [measure, pair] of Object.entries(pairs)) {
    const figures = await race(pair, { rounds: 15, warmUp: 5 })
    yield comparison(`${measure}, ${build}`, {
      unit: 'ms',
      figures,
      of: ['bulk', 'single'],
      target: within(10),
    })
  }
}

async function* growth(workers, tokens) {
  const known = await mapInTurn(LIBRARIES, (count, owner) =>
    placesIn(workers[owner].client, tokens[owner], count),
  )

  for (const [name, { call, status = 200, isRight }] of Object.entries(operations(known))) {
    const contenders = await mapInTurn(tokens, async (token, owner) => {
      const send = () => workers[owner].client.expect(status, { ...call(owner), token })
      assert.ok(isRight((await send()).json().data), `A wrong answer to ${name} for ${owner}`)
      return send
    })

    yield comparison(`100,000 photos against 10,000, ${name}`, {
      unit: 'ms',
      figures: await race(contenders, { rounds: 25, warmUp: 15 }),
      of: ['large', 'small'],
      target: within(name === ONE_MONTH ? 1.3 : 2),
    })
  }
}

/** The cursor of a library's last page by `timelineAt`, and the ids on the page before. */
async function placesIn(client, token, count) {
  const path = `/api/photos?limit=${PAGE}&${BY_TIMELINE}&page=${count / PAGE - 1}`
  const { data, meta } = (await client.expect(200, { path, token })).json()
  return { cursor: meta.nextCursor, ids: data.map(({ id }) => id) }
}

function operations(known) {
  const list = (path, length) => ({
    call: (owner) => ({ path: typeof path === 'string' ? path : path(known[owner]) }),
    isRight: (data) => data.length === length,
  })
  const searches = Object.entries(SEARCHES).map(([name, [text, length]]) => [
    `search for ${name}`,
    list(`/api/photos?limit=${PAGE}&q=${text}`, length),
  ])

  const checks = mapValues(LIBRARIES, (count, owner) => halfKnownHashes(owner, count))
  const upload = uploadsOf(2000)

  return {
    list: list(`/api/photos?limit=${PAGE}`, PAGE),
    'last page by timelineAt': list(
      ({ cursor }) => `/api/photos?limit=${PAGE}&${BY_TIMELINE}&cursor=${cursor}`,
      PAGE,
    ),
    ids: list(({ ids }) => `/api/photos?ids=${ids}`, PAGE),
    ...mapValues(FILTERS, (length, filter) =>
      list(`/api/photos?limit=${PAGE}&${BY_TIMELINE}&${filter}`, length),
    ),
    ...Object.fromEntries(searches),
    'check of 1,000': {
      call: (owner) => ({ method: 'POST', path: '/api/photos/check', json: checks[owner] }),
      isRight: (data) => data.filter(({ status }) => status === 'present').length === 500,
    },
    changes: list('/api/changes?limit=200', 200),
    upload: { call: () => upload(), status: 201, isRight: ({ size }) => size === 2000 },
  }
}

/** 500 hashes from all over the library, as `seedPhotos` makes them, and 500 that it lacks. */
function halfKnownHashes(owner, count) {
  const numbers = Array.from({ length: 500 }, (_, index) => 1 + (index * count) / 500)

  return { sha256: numbers.flatMap((n) => [n, -n]).map((n) => hash('sha256', `${owner}/${n}`)) }
}
