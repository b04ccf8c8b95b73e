import assert from 'node:assert/strict'
import { seedInBulk, seedPhotos } from '../harness/photos.ts'
import { comparison, within } from '../harness/report.ts'
import { mapInTurn, race } from '../harness/sampling.ts'

const PAGE = 50
const LIBRARIES = { 'small-app': 10_000, 'large-app': 100_000 }

/** Each filter, with how many photos its first page holds in either library. */
const FILTERS = {
  'a rare value': ['metadata.listing=7', 10],
  'a common value': ['metadata.state=draft', PAGE],
  'both together': ['metadata.state=draft&metadata.listing=7', 5],
  'an absent value': ['metadata.listing=none', 0],
  // No index has the matches in the list's order, so all of them are read and sorted.
  'a value of the older half alone': ['metadata.age=old', PAGE],
}

export async function* metadata({ stack, bundles }) {
  await seedInBulk(stack.sql, () =>
    mapInTurn(LIBRARIES, async (count, owner) => {
      await seedPhotos(stack.sql, [owner], count)
      await describeAll(stack.sql, owner, count)
    }),
  )
  const readers = await mapInTurn(LIBRARIES, async (_, owner) => {
    const { client } = await stack.startWorker(bundles.fstop)
    const token = await stack.tokenFor(owner, 'pro')
    return (query) => client.expect(200, { path: `/api/photos?limit=${PAGE}&${query}`, token })
  })

  for (const [name, [query, length]] of Object.entries(FILTERS)) {
    const contenders = await mapInTurn(readers, async (read) => {
      assert.equal((await read(query)).json().data.length, length)
      return () => read(query)
    })

    yield comparison(`100,000 photos against 10,000, metadata with ${name}`, {
      unit: 'ms',
      figures: await race(contenders, { rounds: 25, warmUp: 15 }),
      of: ['large-app', 'small-app'],
      target: within(2),
    })
  }
}

/** Each listing has ten photos from all over the library. Half of those, and of all, are drafts. */
function describeAll(sql, owner, count) {
  return sql(
    `update photos set metadata = jsonb_build_object(
      'listing', (size % $2)::text,
      'state', case when (size + size / $2) % 2 = 0 then 'draft' else 'live' end,
      'age', case when size / $2 % 10 < 5 then 'old' else 'new' end)
    where owner_id = $1`,
    [owner, count / 10],
  )
}
