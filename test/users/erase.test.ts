import { expect, test } from 'vitest'
import { ERASED_PREFIX } from '../../src/media/object-paths.ts'
import { objectKeys, operatorOf, putEmptyObjects, signUp, statusCounts } from '../support/api.ts'
import { hoard, TEXTS } from '../support/hoards.ts'
import { HOUR } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()

/** Too many to erase in one batch. One photo in 250 has an object. */
const PHOTOS = Number(process.env.ERASED_PHOTOS ?? 6500)

async function heavyUser() {
  const user = await signUp(worker)
  await hoard(worker.sql, user.id, TEXTS.short, { photos: PHOTOS, albums: 4100, albumsEach: 1 })

  const rows = await worker.sql('select id from photos where owner_id = $1', [user.id])
  const keys = rows.map(({ id }) => `originals/${id}`)
  await putEmptyObjects(
    worker,
    keys.filter((_, index) => index % 250 === 0),
  )
  return { ...user, keys }
}

const rowsOf = ({ id }) => worker.sql('select from users where id = $1', [id])

test('a 204 comes only when every original is gone, and others keep theirs', async () => {
  const kept = await (await signUp(worker)).photo()
  const user = await heavyUser()

  expect((await user.delete('/api/me')).status).toBe(204)

  const deleted = new Set(worker.r2.calls.flatMap(({ text }) => text.split(' ')))
  expect(user.keys.filter((key) => !deleted.has(key))).toEqual([])
  expect(await objectKeys(worker)).toEqual([`originals/${kept.id}`])
  expect(await rowsOf(user)).toEqual([])
  await worker.bucket.delete(`originals/${kept.id}`)
}, 300_000)

test.each([
  ['rows', 'neon', { text: 'delete from "photos"', nth: 1 }],
  ['objects', 'r2', { operation: 'delete', nth: 1 }],
])(
  'one that runs out of time for its %s is 503, and can be repeated',
  { tags: 'slow' },
  async (_, service, call) => {
    const user = await heavyUser()
    const firstBatch = worker[service].hold(call)

    const erasing = user.delete('/api/me')
    await firstBatch.reached
    await worker.setClockOffset(HOUR / 2)
    firstBatch.release()

    expect((await erasing).body).toMatchObject({
      status: 503,
      detail: expect.stringContaining('partly erased'),
    })
    expect((await user.delete('/api/me')).status).toBe(204)
    expect([await objectKeys(worker), await rowsOf(user)]).toEqual([[], []])
  },
)

test('a loop gets 429 before any work, and the operator can still erase', async () => {
  const user = await signUp(worker)
  const answers = await Promise.all(Array.from({ length: 21 }, () => user.delete('/api/me')))
  expect(statusCounts(answers)).toEqual({ 204: 20, 429: 1 })
  await user.album()
  await worker.forget()

  expect((await user.delete('/api/me')).body).toMatchObject({ status: 429, method: 'users.erase' })
  expect({ sql: worker.neon.count(), r2: worker.r2.count() }).toEqual({ sql: 0, r2: 0 })

  expect((await operatorOf(worker).delete(`/admin/users/${user.id}`)).status).toBe(204)
  expect(await rowsOf(user)).toEqual([])
})

test('a 503 is not counted, and its repeat leaves the mark that it failed to', async () => {
  const user = await signUp(worker)
  await user.album()
  const marks = async () => (await objectKeys(worker, ERASED_PREFIX)).length
  const before = await marks()

  const fault = worker.r2.fail('put')
  const failed = await user.delete('/api/me')
  fault.release()
  expect(failed.status).toBe(503)
  expect(await rowsOf(user)).toEqual([])

  const repeated = await user.delete('/api/me')
  expect(repeated.headers.get('x-ratelimit-remaining')).toBe('19')
  expect(await marks()).toBe(before + 1)
})
