// Uploads without a Content-Length, as OkHttp, axios and a Python generator send them.
import { expect, test } from 'vitest'
import { formWith, objectKeys, sha256Of, signUp, statusCounts } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const bytesRule = (max) => ({
  'photos.create': [
    { name: 'uploads', max: 50, window: '1h' },
    { name: 'upload-bytes', unit: 'bytes', max, window: '300d' },
  ],
})

const worker = useWorker({
  vars: {
    PLANS: {
      free: { maxPhotoBytes: 20_000, limits: bytesRule(100_000) },
      small: { quota: { bytes: 15_000 } },
      tight: { limits: bytesRule(25_000) },
    },
  },
})

async function newUser(plan = 'free') {
  const user = await signUp(worker, { plan })

  function stream(content, query = '') {
    const { body, headers } = new Response(content)
    const init = { body, headers: Object.fromEntries(headers), duplex: 'half' }
    return user.request('POST', `/api/photos${query}`, init)
  }
  const left = async () => (await user.get('/api/me')).data.limits.map(({ remaining }) => remaining)
  return { ...user, stream, left }
}

test('one is stored, raw or as a form, and is charged what arrived', async () => {
  const user = await newUser()
  const bytes = uniqueJpeg({ bytes: 10_000 })

  const { status, data, headers } = await user.stream(bytes)
  expect({ status, sha256: data.sha256 }).toEqual({ status: 201, sha256: sha256Of(bytes) })
  expect(headers.get('ratelimit')).toMatch(/"uploads";r=49;.*"upload-bytes";r=90000;/)

  expect((await user.stream(bytes)).status).toBe(200)
  expect(await user.left()).toEqual([49, 80_000])
  expect((await user.stream(formWith(uniqueJpeg(), { caption: 'Dusk' }))).data.caption).toBe('Dusk')
})

test('it cannot pass the size limit or the quota, even by naming a known hash', async () => {
  const [user, small] = [await newUser(), await newUser('small')]
  const known = await user.photo()
  const before = await objectKeys(worker)

  expect([
    await user.stream(uniqueJpeg({ bytes: 20_001 })),
    await user.stream(uniqueJpeg({ bytes: 20_001 }), `?sha256=${known.sha256}`),
    await small.stream(uniqueJpeg({ bytes: 15_001 })),
  ]).toMatchObject([{ status: 413 }, { status: 413 }, { code: 'quota_exceeded' }])
  expect(await objectKeys(worker)).toEqual(before)
  expect(await user.left()).toEqual([49, 100_000 - known.size - 2 * 20_001])
})

test('however many come at once, a bytes rule is overdrawn by one of them at most', async () => {
  const user = await newUser('tight')
  const send = () => user.stream(uniqueJpeg({ bytes: 10_000 }))

  const answers = await Promise.all(Array.from({ length: 20 }, send))
  expect(statusCounts(answers)).toEqual({ 201: 3, 429: 17 })
  expect(await user.left()).toEqual([47, 0])

  const { body } = await send()
  expect(body['violated-policies']).toEqual(['upload-bytes'])
  expect(body.retryAfter).toBeCloseTo((5001 / 25_000) * 300 * 86_400, -2)
})

test('a failure of ours gives all of the charge back', async () => {
  const user = await newUser()
  worker.r2.fail()

  expect((await user.stream(uniqueJpeg())).status).toBe(503)
  expect(await user.left()).toEqual([50, 100_000])
})
