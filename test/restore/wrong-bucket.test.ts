import { beforeEach, describe, expect, test } from 'vitest'
import { objectKeys, operatorOf, sha256Of, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { tusOf } from '../support/tus.ts'
import { useDeployment } from './deployment.ts'

const deployment = useDeployment()
const ann = () => signUp(deployment.worker, { sub: 'ann' })

describe.each(['empty', 'foreign'] as const)('while a bucket that is %s is bound', (wrong) => {
  beforeEach(() => deployment.install({ hasJobRun: false }))

  test.each([
    ['with its hash', (bytes) => ({ sha256: sha256Of(bytes) })],
    ['without it', () => undefined],
  ])(
    'a stored photo that is sent again %s is 503, and keeps its row and file',
    async (_, query) => {
      const bytes = uniqueJpeg()
      const { id } = await (await ann()).photo(bytes, { caption: 'Dusk' })
      await deployment.bind(wrong)

      expect((await (await ann()).upload(bytes, query(bytes))).code).toBe('unavailable')

      await deployment.bind('right')
      await deployment.wait(8)
      await deployment.worker.scheduled()
      const { data } = await (await ann()).get(`/api/photos/${id}`)
      expect(data.caption).toBe('Dusk')
      expect(sha256Of(await (await fetch(data.urls.original)).bytes())).toBe(sha256Of(bytes))
    },
  )

  test('uploads, an erasure and the job fail, write nothing, and name the cause', async () => {
    await (await ann()).photo()
    await deployment.bind(wrong)
    const { worker } = deployment
    const before = await objectKeys(worker, '')

    expect((await (await ann()).upload()).code).toBe('unavailable')
    expect((await (await ann()).delete('/api/me')).code).toBe('unavailable')
    await expect(worker.scheduled()).rejects.toThrow()

    expect(await objectKeys(worker, '')).toEqual(before)
    expect((await (await ann()).get('/api/photos')).data).toHaveLength(1)
    expect((await operatorOf(worker).get('/admin/status')).data).toMatchObject({
      installation: { bucket: wrong, recoveryReason: null },
      job: { lastFailure: expect.stringContaining('Check DATABASE_URL and the PHOTOS binding') },
    })
  })

  test('a resumable upload does not take its bytes for gone, and goes on afterwards', async () => {
    const bytes = uniqueJpeg()
    const { pathname } = new URL((await tusOf(await ann()).create(bytes.length)).url)
    await tusOf(await ann()).patch(pathname, 0, bytes.subarray(0, 100))
    const sendRest = async () => tusOf(await ann()).patch(pathname, 100, bytes.subarray(100))

    await deployment.bind(wrong)
    expect((await sendRest()).code).toBe('unavailable')

    await deployment.bind('right')
    expect(await sendRest()).toMatchObject({ status: 204, photoId: expect.any(String) })
  })
})

test('a bucket that turns wrong under a running isolate costs no row either', async () => {
  await deployment.install()
  const [user, bytes] = [await ann(), uniqueJpeg()]
  const { id, sha256 } = await user.photo(bytes)
  await deployment.worker.bucket.delete(await objectKeys(deployment.worker, ''))

  expect((await user.upload(bytes, { sha256 })).code).toBe('unavailable')
  expect((await user.upload(bytes)).code).toBe('unavailable')
  expect((await user.get('/api/photos')).data).toMatchObject([{ id }])
})

test("a new bucket that another upload marks meanwhile is not taken for a stranger's", async () => {
  await deployment.install({ hasJobRun: false })
  const user = await ann()
  const noMarkYet = deployment.worker.r2.holdReply({ text: 'installation', nth: 1 })
  const slow = user.upload()
  await noMarkYet.reached

  await user.delete(`/api/photos/${(await user.photo()).id}?force=true`)
  noMarkYet.release()

  expect((await slow).status).toBe(201)
})
