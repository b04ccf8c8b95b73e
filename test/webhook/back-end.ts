// A Worker with a receiver, and the checks that the webhooks' tests share.
import { beforeAll, expect } from 'vitest'
import { everyPage, operatorOf } from '../support/api.ts'
import { startReceiver } from '../support/receiver.ts'
import { useFixture } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'

export function useBackEnd(options = {}) {
  const receiver = useFixture(startReceiver)
  const worker = useWorker(() => ({ ...options, vars: { ...receiver.vars, PLANS: { free: {} } } }))

  beforeAll(() => {
    receiver.readFeed = async (userId) =>
      (await operatorOf(worker).get(`/admin/users/${userId}/changes?links=false&limit=1000`)).data
  })
  return { worker, receiver }
}

/** Ends every lease and back-off, as if their time had passed. */
export const makeAllDue = (worker) => worker.sql('update webhook_outbox set due_at = now()')

/** An answer that no request waits to try again. */
export const comeBackLater = ({ response }) => response.writeHead(503, { 'Retry-After': 60 }).end()

export async function expectCopyOf(user, receiver) {
  const byId = (records) => records.sort((a, b) => a.id.localeCompare(b.id))
  const photos = await everyPage(user, '/api/photos', { trashed: 'with', with: 'albums' })
  const albums = await everyPage(user, '/api/albums')
  const asInFeed = ({ urls, albums, ...photo }) => ({
    ...photo,
    albumIds: albums.map(({ id }) => id).sort(),
  })

  expect(receiver.copyOf(user.id)).toEqual(byId(photos).map(asInFeed))
  expect(receiver.copyOf(user.id, 'album')).toEqual(byId(albums))
}

/** What a user's messages said, as `['photo created', 'album', 'user.erased']`. */
export function newsOf(user, receiver) {
  const describe = ({ type, created, deleted }) =>
    [type, created && 'created', deleted && 'deleted'].filter(Boolean).join(' ')

  return receiver
    .messagesOf(user.id)
    .flatMap(({ type, data }) => data.changes?.map(describe) ?? type)
}
