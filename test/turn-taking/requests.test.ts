// Which requests share a user's one turn for lists, seen from outside the Worker.
import { expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()

/** A new user with a photo, whose turn for lists is taken until `release`. */
async function userWithTurnTaken() {
  const user = await signUp(worker)
  const { id } = await user.photo()
  worker.neon.forget()

  const held = worker.neon.hold({ times: 1 })
  const list = user.get('/api/photos')
  await held.reached

  async function release() {
    held.release()
    expect((await list).status).toBe(200)
  }
  return { user, photo: `/api/photos/${id}`, release }
}

test('every read of many records waits for the list before it', async () => {
  const { user, photo, release } = await userWithTurnTaken()
  const paths = ['photos?q=beach', 'photos/stats', 'timeline', 'tags', 'albums', 'changes']

  const answers = [...paths.map((path) => `/api/${path}`), `${photo}?with=albums`].map((path) =>
    user.get(path),
  )
  for (let sent = 0; sent < 3; sent++) await user.get(photo)

  // Only the held list and the three lookups, which were sent last, have reached Postgres.
  expect(worker.neon.count()).toBe(4)
  await release()
  for (const { status } of await Promise.all(answers)) expect(status).toBe(200)
})

test('a lookup, a write, an upload and another user’s list do not wait for it', async () => {
  const { user, photo, release } = await userWithTurnTaken()

  expect((await user.get('/api/me')).status).toBe(200)
  expect((await user.patch(photo, { favorite: true })).status).toBe(200)
  expect((await user.upload()).status).toBe(201)
  expect((await (await signUp(worker)).get('/api/photos')).status).toBe(200)
  await release()
})
