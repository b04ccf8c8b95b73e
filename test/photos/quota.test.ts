import { expect, test } from 'vitest'
import { BUILT_IN_PLANS } from '../../src/container.ts'
import { formWith, objectKeys, rowPaths, signUp, statusCounts } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker({
  vars: {
    PLANS: {
      ...BUILT_IN_PLANS,
      '45 MB': { quota: { bytes: 45_000_000 } },
      '1 kB': { quota: { bytes: 1000 } },
      single: { quota: { photos: 1 } },
    },
  },
})

async function expectNoStrayObject() {
  const rows = await worker.sql('select path from photos order by id')
  expect(await objectKeys(worker)).toEqual(rows.map(({ path }) => path))
}

test('50 uploads at once on trial store exactly 5', async () => {
  const user = await signUp(worker, { plan: 'trial' })

  const answers = await Promise.all(Array.from({ length: 50 }, () => user.upload()))
  const refusals = new Set(answers.map(({ code }) => code).filter(Boolean))

  expect(statusCounts(answers)[201]).toBe(5)
  expect(refusals.difference(new Set(['rate_limited']))).toEqual(new Set(['quota_exceeded']))
  expect(await rowPaths(worker, user)).toHaveLength(5)
  await expectNoStrayObject()
})

test('of three uploads that each saw the same free space, one is stored', {
  tags: 'slow',
}, async () => {
  const user = await signUp(worker, { plan: '45 MB' })
  const held = worker.neon.hold(/insert into "photos"/)

  const answers = Promise.all([1, 2, 3].map(() => user.upload(uniqueJpeg({ bytes: 42_000_000 }))))
  await expect.poll(() => held.hits, { timeout: 25_000 }).toBe(3)
  held.release()

  expect(statusCounts(await answers)).toEqual({ 201: 1, 403: 2 })
  await expectNoStrayObject()
})

test.each([
  ['raw', (bytes) => bytes],
  ['in a form', formWith],
])(
  'a photo %s may fill the quota to the byte, and one more byte is never stored',
  async (_, wrap) => {
    const user = await signUp(worker, { plan: '1 kB' })
    await user.photo(wrap(uniqueJpeg({ bytes: 600 })))
    await worker.forget()

    const refused = await user.upload(wrap(uniqueJpeg({ bytes: 401 })))

    expect(refused.body).toMatchObject({
      status: 403,
      code: 'quota_exceeded',
      detail: expect.stringContaining('1000 bytes'),
    })
    expect(worker.r2.count()).toBe(0)
    expect((await user.upload(wrap(uniqueJpeg({ bytes: 400 })))).status).toBe(201)
  },
)

test('on a full quota, the trash counts, and a stored photo is known by its sha256', async () => {
  const user = await signUp(worker, { plan: 'single' })
  const bytes = uniqueJpeg()
  const { id, sha256 } = await user.photo(bytes)
  await user.delete(`/api/photos/${id}`)
  await worker.forget()

  expect((await user.upload()).code).toBe('quota_exceeded')
  expect((await user.upload(bytes)).code).toBe('quota_exceeded')
  expect(await user.upload(bytes, { sha256 })).toMatchObject({
    status: 200,
    data: { id, deletedAt: null },
  })
  expect(worker.r2.calls).toMatchObject([{ operation: 'head' }])

  await user.delete(`/api/photos/${id}?force=true`)
  expect((await user.upload()).status).toBe(201)
})

test('a full quota is told before anything about the bytes', async () => {
  const user = await signUp(worker, { plan: 'single' })
  await user.photo()

  expect((await user.upload(Buffer.from('no image'))).code).toBe('quota_exceeded')
})

test('usage equals the sum of the rows at every step, and ends at zero', async () => {
  const user = await signUp(worker)
  const bytes = uniqueJpeg({ bytes: 700 })
  const path = `/api/photos/${(await user.photo(bytes)).id}`
  const usage = async () => (await user.get('/api/me')).data.usage

  for (const step of [
    () => user.upload(bytes),
    () => user.delete(path),
    () => user.post(`${path}/restore`),
  ]) {
    expect((await step()).status).toBeLessThan(300)
    expect(await usage()).toEqual({ photos: 1, bytes: 700 })
  }

  const purges = await Promise.all([1, 2].map(() => user.delete(`${path}?force=true`)))

  expect(statusCounts(purges)).toEqual({ 204: 1, 404: 1 })
  expect(await usage()).toEqual({ photos: 0, bytes: 0 })
})
