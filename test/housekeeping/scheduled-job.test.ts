import { v7 as uuidv7 } from 'uuid'
import { beforeAll, beforeEach, expect, test } from 'vitest'
import { objectKeys, putEmptyObjects, signUp } from '../support/api.ts'
import { holdLocks } from '../support/locks.ts'
import { DAY, HOUR, movablePostgresClock } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
let movePostgres: (ms: number) => Promise<unknown>

beforeAll(async () => {
  movePostgres = await movablePostgresClock(worker)
})

beforeEach(async () => {
  await movePostgres(0)
  await worker.sql(
    'truncate users, deletions, orphan_objects, installation cascade; insert into installation default values',
  )
  const keys = await objectKeys(worker, '')
  while (keys.length > 0) await worker.bucket.delete(keys.splice(0, 1000))
})

const isStored = async (key) => (await worker.bucket.head(key)) !== null

async function plantOrphan(age) {
  const key = `originals/${uuidv7({ msecs: Date.now() - age })}`
  await worker.bucket.put(key, 'bytes')
  return key
}

async function run() {
  await worker.forget()
  await worker.scheduled()
  return (await worker.flushLogs()).find(({ event }) => event === 'housekeeping')
}

test('the trash empties after 30 days, into tombstones and free quota', async () => {
  const user = await signUp(worker)
  const [kept, binned] = [await user.photo(), await user.photo()]
  await user.delete(`/api/photos/${binned.id}`)

  await movePostgres(29 * DAY)
  expect(await run()).toMatchObject({ user: 'system', trashEmptied: 0 })
  await movePostgres(31 * DAY)
  expect(await run()).toMatchObject({ trashEmptied: 1, deletionsVisited: 1, orphansRemoved: 0 })

  expect(await objectKeys(worker)).toEqual([`originals/${kept.id}`])
  expect((await user.get('/api/me')).data.usage.photos).toBe(1)
  expect((await user.get('/api/changes')).data.at(-1)).toMatchObject({
    id: binned.id,
    deleted: true,
  })
})

test('a deletion is visited again once its links have expired, for a late rendition', async () => {
  const user = await signUp(worker)
  const { id } = await user.photo()
  await user.delete(`/api/photos/${id}?force=true`)
  await worker.bucket.put(`renditions/${id}/thumbnail`, 'late')

  expect(await run()).toMatchObject({ deletionsVisited: 0 })
  await movePostgres(2 * HOUR + 60_000)
  expect(await run()).toMatchObject({ deletionsVisited: 1 })

  expect(await objectKeys(worker, 'renditions/')).toEqual([])
  expect(await worker.sql('select from deletions')).toEqual([])
})

test('the sweep takes only orphans over seven days old, and goes on from where it stopped', async () => {
  await run()
  const [old, young] = [await plantOrphan(8 * DAY), await plantOrphan(6 * DAY)]
  await worker.bucket.put('originals/0-not-ours', 'bytes')

  expect(await run()).toMatchObject({ orphansRemoved: 1 })
  expect(await objectKeys(worker)).toEqual(['originals/0-not-ours', young])

  await movePostgres(2 * DAY)
  expect(await run()).toMatchObject({ orphansRemoved: 1 })
  expect(
    worker.r2.calls.find(({ operation, key }) => operation === 'list' && key === 'originals/')
      .options.startAfter,
  ).toBe(old)
})

test('a sweep that is cut short loses no ground and skips nothing', async () => {
  await run()
  const orphan = await plantOrphan(8 * DAY)
  worker.r2.fail({ operation: 'delete', nth: 1 })

  await expect(run()).rejects.toThrow()
  expect(await isStored(orphan)).toBe(true)
  await run()
  expect(await isStored(orphan)).toBe(false)
})

/** Gives a user `count` photos in the trash since a month ago, and an object for a few of them. */
async function plantOldTrash(count, owner = 'ann') {
  await worker.sql('insert into users (id) values ($1)', [owner])
  const rows = await worker.sql(
    `insert into photos (id, owner_id, path, type, size, sha256, deleted_at)
    select uuidv7(), $1, '', '', 1, n, now() - interval '31 days' from generate_series(1, $2::int) n
    returning id`,
    [owner, count],
  )
  for (const { id } of rows.filter((_, index) => index % 500 === 0)) {
    await worker.bucket.put(`originals/${id}`, 'bytes')
  }
}

test('one run empties several batches of trash, and removes all their objects', async () => {
  await plantOldTrash(4001)

  expect(await run()).toMatchObject({ trashEmptied: 4001, deletionsVisited: 4001 })
  expect(await objectKeys(worker)).toEqual([])
})

test('one run sweeps several pages', async () => {
  await run()
  await Promise.all([plantOrphan(9 * DAY), plantOrphan(8 * DAY)])
  // Keys that are not ours fill the first page. They sort between the two orphans.
  const filler = `originals/${uuidv7({ msecs: Date.now() - 8.5 * DAY })}.`
  await putEmptyObjects(
    worker,
    Array.from({ length: 1000 }, (_, n) => filler + n),
  )

  expect(await run()).toMatchObject({ orphansRemoved: 2 })
  // The second list holds only the filler.
  expect(worker.r2.count({ operation: 'list', text: 'originals/' })).toBe(3)
})

test('a run is bounded, and the next does the rest', async () => {
  await plantOldTrash(4001)
  const firstBatch = worker.r2.hold({ operation: 'delete', nth: 1 })

  const running = run()
  await firstBatch.reached
  await worker.setClockOffset(HOUR)
  firstBatch.release()

  expect(await running).toMatchObject({ deletionsVisited: 2000 })
  expect((await objectKeys(worker)).length).toBeGreaterThan(0)
  expect(await run()).toMatchObject({ deletionsVisited: 2001 })
  expect(await objectKeys(worker)).toEqual([])
})

test('the trash of a user who is writing is left for the next run, and holds up nobody', async () => {
  await plantOldTrash(1, 'busy')
  await plantOldTrash(1, 'idle')
  const writer = await holdLocks(worker, "select from users where id = 'busy' for no key update")

  expect(await run()).toMatchObject({ trashEmptied: 1 })
  expect(await worker.sql('select owner_id from photos')).toEqual([{ owner_id: 'busy' }])

  await writer.release()
  expect(await run()).toMatchObject({ trashEmptied: 1 })
})

test('past 500,000 tombstones the oldest are forgotten, and a phone is told to start over', async () => {
  const [user, other] = [await signUp(worker), await signUp(worker)]
  const kept = await user.album()
  for (const one of [user, other]) await one.delete(`/api/albums/${(await one.album()).id}`)
  const { cursor } = (await user.get('/api/changes')).meta
  await worker.sql('update users set tombstones = tombstones + 499999')
  expect(await run()).toMatchObject({ tombstonesForgotten: 0 })

  await user.delete(`/api/albums/${(await user.album()).id}`)
  expect(await run()).toMatchObject({ tombstonesForgotten: 2 })

  expect((await user.get('/api/changes', { since: cursor })).code).toBe('cursor_expired')
  const afresh = await user.get('/api/changes')
  expect([afresh.data, afresh.meta.hasMore]).toMatchObject([[{ id: kept.id }], false])
  expect((await other.get('/api/changes')).data).toMatchObject([{ deleted: true }])
})

test('the object of an upload in flight is not swept', async () => {
  const user = await signUp(worker)
  await run()
  const held = worker.neon.hold(/insert into "photos"/)
  const uploading = user.upload()
  await held.reached

  expect(await run()).toMatchObject({ orphansRemoved: 0 })
  held.release()

  expect((await fetch((await uploading).data.urls.original)).status).toBe(200)
})

test('an upload so slow that its object was swept never gets a row', async () => {
  const user = await signUp(worker)
  await run()
  const held = worker.neon.hold(/insert into "photos"/)
  const uploading = user.upload()
  await held.reached

  await movePostgres(8 * DAY)
  expect(await run()).toMatchObject({ orphansRemoved: 1 })
  held.release()

  expect((await uploading).code).toBe('unavailable')
  expect(await worker.sql('select from photos')).toEqual([])
})

test.each([
  ['belongs to another database', () => worker.bucket.put('installation', 'another')],
  ['is unmarked, and holds only photos that this database does not know', () => {}],
])('nothing is removed from a bucket that %s', async (_, prepare) => {
  const key = await plantOrphan(8 * DAY)
  await prepare()

  await expect(run()).rejects.toThrow()

  expect(await isStored(key)).toBe(true)
  expect(await worker.flushLogs()).toContainEqual(
    expect.objectContaining({
      event: 'housekeeping',
      failure: expect.stringContaining('nothing is removed'),
    }),
  )
})
