// Something ends while an upload is on its way.
import { describe, expect, test } from 'vitest'
import { objectKeys, operatorOf, sha256Of, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { stall } from '../support/stalled.ts'
import { CHUNK_TYPE, tusOf } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
/** Its cache of overrides is its own, so the first instance cannot know of a suspension. */
const other = useWorker(() => ({ sharing: worker }))

/** Sends half of the file, and waits until Postgres has answered `lastQuery`. Gives the way to finish. */
async function sendHalf(user, bytes, path, { lastQuery = /database_identity/, ...options } = {}) {
  const answered = worker.neon.holdReply({ text: lastQuery, nth: 1 })
  const half = bytes.length / 2
  const sending = stall(worker.url, path, {
    token: user.token,
    declared: bytes.length,
    body: bytes.subarray(0, half),
    ...options,
  })
  await answered.reached
  answered.release()

  return () => {
    sending.send(bytes.subarray(half))
    return sending.answer.finally(sending.close)
  }
}

const TUS = { 'Tus-Resumable': '1.0.0', 'Content-Type': CHUNK_TYPE }

const WAYS = {
  "a user's first upload": (user, bytes) => sendHalf(user, bytes, '/api/photos'),
  'a later upload': async (user, bytes) => {
    await user.delete(`/api/photos/${(await user.photo()).id}?force=true`)
    return sendHalf(user, bytes, '/api/photos')
  },
  'a tus POST': (user, bytes) =>
    sendHalf(user, bytes, '/api/uploads', {
      headers: { ...TUS, 'Upload-Length': bytes.length },
      lastQuery: /insert into "resumable_uploads"/,
    }),
  'a tus PATCH': async (user, bytes) =>
    sendHalf(user, bytes, new URL((await tusOf(user).create(bytes.length)).url).pathname, {
      method: 'PATCH',
      headers: { ...TUS, 'Upload-Offset': 0 },
      lastQuery: /update "resumable_uploads"/,
    }),
}

const suspend = ({ id }) => operatorOf(other).patch(`/admin/users/${id}`, { suspended: true })

async function expectNoFiles() {
  expect(await objectKeys(worker)).toEqual([])
  expect(await objectKeys(worker, 'uploads/')).toEqual([])
}

describe.for(Object.entries(WAYS))('half way through %s', ([way, begin]) => {
  test('an erasure refuses it, and nothing is left', async () => {
    const user = await signUp(worker)
    const finish = await begin(user, uniqueJpeg({ bytes: 4000 }))

    expect((await user.delete('/api/me')).status).toBe(204)

    expect((await finish()).code).toBe(way.includes('tus') ? 'not_found' : 'forbidden')
    expect(await worker.sql('select from users where id = $1', [user.id])).toEqual([])
    await expectNoFiles()
  })

  test('a suspension refuses it, and nothing is left', async () => {
    const user = await signUp(worker)
    const finish = await begin(user, uniqueJpeg({ bytes: 4000 }))

    await suspend(user)

    expect((await finish()).code).toBe('suspended')
    expect(await worker.sql('select from photos where owner_id = $1', [user.id])).toEqual([])
    await expectNoFiles()
  })
})

describe('half way through a duplicate', () => {
  async function beginDuplicate() {
    const [user, bytes] = [await signUp(worker), uniqueJpeg({ bytes: 4000 })]
    const { id } = await user.photo(bytes)
    await user.delete(`/api/photos/${id}`)

    const checked = worker.r2.holdReply({ operation: 'head', text: id, nth: 1 })
    const finish = await sendHalf(user, bytes, `/api/photos?sha256=${sha256Of(bytes)}`)
    await checked.reached
    checked.release()
    return { user, id, finish }
  }

  test('deleting the photo for good gives 409, and raises no alarm', async () => {
    const { user, id, finish } = await beginDuplicate()

    await user.delete(`/api/photos/${id}?force=true`)

    expect(await finish()).toMatchObject({
      status: 409,
      detail: expect.stringContaining('deleted for good'),
    })
    expect((await worker.flushLogs()).filter(({ level }) => level !== 'info')).toEqual([])
  })

  test('a suspension leaves the photo in the trash', async () => {
    const { user, id, finish } = await beginDuplicate()

    await suspend(user)

    expect((await finish()).code).toBe('suspended')
    const inTrash = await worker.sql('select id from photos where deleted_at is not null')
    expect(inTrash).toEqual([{ id }])
    await operatorOf(worker).delete(`/admin/users/${user.id}`)
  })
})

test.for([
  { about: 'a preview', method: 'PUT', path: '/preview', body: uniqueJpeg({ bytes: 4000 }) },
  { about: 'an edit', method: 'PATCH', path: '', body: Buffer.from('{"caption":"Too late"}') },
])('a suspension half way through $about refuses it too', async ({ method, path, body }) => {
  const user = await signUp(worker)
  const { id } = await user.photo()
  const operator = operatorOf(worker)

  // A user with an override is looked up, which shows that the request has signed in.
  await operator.patch(`/admin/users/${user.id}`, { plan: 'pro' })
  const signedIn = { method, lastQuery: /from "user_overrides"/ }
  const finish = await sendHalf(user, body, `/api/photos/${id}${path}`, signedIn)
  await operator.patch(`/admin/users/${user.id}`, { suspended: true })

  expect((await finish()).code).toBe('suspended')
  expect(await worker.sql('select from photos where caption is not null')).toEqual([])
  expect(await objectKeys(worker, 'renditions/')).toEqual([])
  await operator.delete(`/admin/users/${user.id}`)
})
