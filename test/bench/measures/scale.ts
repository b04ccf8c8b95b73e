import assert from 'node:assert/strict'
import { hash } from 'node:crypto'
import { ownersNamed, seedInBulk, seedPhotos, uploadsOf } from '../harness/photos.ts'
import { comparison, within } from '../harness/report.ts'
import { mapInTurn, mapValues, race } from '../harness/sampling.ts'

const PAGE = 50
const LIBRARIES = { small: 10_000, large: 100_000 }

/** Each search, with how many photos its first page holds in either library. */
const SEARCHES = {
  'a common word': ['beach', PAGE],
  'a rare word': ['quokka', 10],
  'an absent word': ['zeppelin', 0],
  "a word common only in others' photos": ['pixel', 0],
  'two common letters': ['be', PAGE],
  'two absent letters': ['zz', 0],
}

const ORDERS = { 'upload time': '', takenAt: '&orderBy=takenAt&sortedBy=desc' }

export async function* scale({ stack, bundles, workers: { fstop } }) {
  await seedMillion(stack.sql)
  const tokens = await mapInTurn(LIBRARIES, (_, owner) => stack.tokenFor(owner, 'pro'))

  yield await spacePerPhoto(stack.sql)
  yield* deepPages(fstop.client, tokens.large)

  // An isolate each: in a shared one, the slower user would be made to pause for the other.
  const workers = await mapInTurn(LIBRARIES, () => stack.startWorker(bundles.fstop))
  yield* growth(workers, tokens)
}

/** Both libraries, among 890 others of 1,000 photos each. Half of those are from a Pixel. */
function seedMillion(sql) {
  return seedInBulk(sql, async () => {
    await Promise.all([
      seedPhotos(sql, ownersNamed('iphone', 445), 1000),
      seedPhotos(sql, ownersNamed('pixel', 445), 1000, 'Pixel 8'),
    ])
    await mapInTurn(LIBRARIES, (count, owner) => seedPhotos(sql, [owner], count))
  })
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

async function* growth(workers, tokens) {
  for (const [name, { call, status = 200, isRight }] of Object.entries(operations())) {
    const contenders = await mapInTurn(tokens, async (token, owner) => {
      const send = () => workers[owner].client.expect(status, { ...call(owner), token })
      assert.ok(isRight((await send()).json().data), `A wrong answer to ${name} for ${owner}`)
      return send
    })

    yield comparison(`100,000 photos against 10,000, ${name}`, {
      unit: 'ms',
      figures: await race(contenders, { rounds: 25, warmUp: 15 }),
      of: ['large', 'small'],
      target: within(2),
    })
  }
}

function operations() {
  const list = (path, length) => ({
    call: () => ({ path }),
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
