import { v7 as uuidv7 } from 'uuid'
import { beforeAll, beforeEach, expect, test } from 'vitest'
import { objectKeys, signUp } from '../support/api.ts'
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
    'truncate users, deletions cascade; update installation set swept_through = null',
  )
  await worker.bucket.delete(await objectKeys(worker, ''))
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
  expect(worker.r2.calls.find(({ operation }) => operation === 'list').options.startAfter).toBe(old)
})

test('a sweep that is cut short loses no ground and skips nothing', async () => {
  await run()
  const orphan = await plantOrphan(8 * DAY)
  worker.r2.fail({ operation: 'delete', nth: 1 })

  await expect(run()).rejects.toThrow()
  expect(await isStored(orphan)).toBe(true)
  expect(await run()).toMatchObject({ orphansRemoved: 1 })
})

test('a run is bounded, and the next does the rest', async () => {
  await worker.sql(`
    insert into users (id) values ('ann');
    insert into photos (id, owner_id, path, type, size, sha256, deleted_at)
    select uuidv7(), 'ann', '', '', 1, n, now() - interval '31 days' from generate_series(1, 4001) n`)
  worker.r2.fail('delete')

  await expect(run()).rejects.toThrow()
  expect(await worker.sql('select photo_count from users')).toEqual([{ photo_count: 1 }])
  await expect(run()).rejects.toThrow()
  expect(await worker.sql('select count(*)::int from deletions')).toEqual([{ count: 4001 }])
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
