/** @module-tag slow */
// A receiver that fails, and Workers that end or disagree.
import { expect, onTestFinished, test } from 'vitest'
import { operatorOf, signUp } from '../support/api.ts'
import { newWebhookSecret } from '../support/receiver.ts'
import { startWorker } from '../support/worker.ts'
import { seedPhotos } from '../web/visitor.ts'
import { comeBackLater, expectCopyOf, makeAllDue, newsOf, useBackEnd } from './back-end.ts'

const { worker, receiver } = useBackEnd()

const readStatus = async () => (await operatorOf(worker).get('/admin/status')).data.webhooks

/** Another isolate of the same installation. */
async function secondIsolate(vars = {}) {
  const second = await startWorker({ sharing: worker, vars })
  onTestFinished(second.stop)
  return second
}

/** Holds the next request, and gives the function that lets it go on. */
function holdNext() {
  const released = Promise.withResolvers()
  receiver.intercept = () => {
    receiver.intercept = undefined
    return released.promise
  }
  return () => released.resolve(false)
}

const FAULTS = {
  'an error with an endless body': ({ response }) =>
    void response.writeHead(500).write('x'.repeat(1e6)),
  'a redirect': ({ response }) => response.writeHead(307, { Location: receiver.url }).end(),
  'a lost answer': ({ apply, response }) => apply().then(() => response.destroy()),
}

test.each(Object.keys(FAULTS))('after %s, the same message is sent again', async (fault) => {
  const user = await signUp(worker)
  receiver.intercept = (exchange) => receiver.tries.length === 1 && FAULTS[fault](exchange)

  await user.album()
  await worker.settled()

  const [first] = receiver.tries
  expect(receiver.tries).toMatchObject([first, { id: first.id, body: first.body }])
  expect(await worker.flushLogs()).toContainEqual(
    expect.objectContaining({ event: 'webhook_failed', user: user.id }),
  )
  expect(newsOf(user, receiver)).toEqual(['album created'])
  await expectCopyOf(user, receiver)
})

test('after a 413 a message has fewer changes, and a retry of it is the same', async () => {
  const user = await signUp(worker)
  await user.album()
  await worker.settled()
  receiver.forget()
  await worker.sql(
    "insert into albums (id, owner_id, name) select uuidv7(), $1, 'A' from generate_series(1, 3)",
    [user.id],
  )
  receiver.intercept = ({ message, response }) => {
    if (message.data.changes.length > 1) return response.writeHead(413).end()
    return receiver.tries.length === 3 && response.writeHead(500).end()
  }

  await user.album()
  await worker.settled()

  const sizes = receiver.tries.map(({ message }) => message.data.changes.length)
  expect(sizes).toEqual([4, 2, 1, 1, 1, 1, 1])
  expect(receiver.tries[3].id).toBe(receiver.tries[2].id)
  await expectCopyOf(user, receiver)
})

test('a 413 for a single change is a failure like any other', async () => {
  const user = await signUp(worker)
  receiver.intercept = ({ response }) =>
    receiver.tries.length === 1 && response.writeHead(413).end()

  await user.album()
  await worker.settled()

  expect(await readStatus()).toMatchObject({ lastFailure: 'The receiver answered 413' })
  expect(newsOf(user, receiver)).toEqual(['album created'])
})

test('a check of hashes counts as a read, and starts no sender', async () => {
  const user = await signUp(worker)
  await user.album()
  await worker.settled()
  await worker.forget()

  const { status } = await user.post('/api/photos/check', { sha256: ['0'.repeat(64)] })
  await worker.settled()

  expect(status).toBe(200)
  expect(worker.neon.calls.filter(({ text }) => text.includes('webhook_outbox'))).toEqual([])
})

test('Retry-After is heeded and reported, and a later request of anyone sends what has changed', async () => {
  const [user, other] = [await signUp(worker), await signUp(worker)]
  receiver.intercept = ({ apply, ...exchange }) => apply().then(() => comeBackLater(exchange))

  const album = await user.album()
  await worker.settled()
  await user.patch(`/api/albums/${album.id}`, { name: 'Renamed' })
  await worker.settled()
  await worker.scheduled()

  expect(receiver.tries).toHaveLength(1)
  expect(await readStatus()).toEqual({
    enabled: true,
    waiting: 1,
    waitingSince: album.createdAt,
    lastFailureAt: expect.any(String),
    lastFailure: 'The receiver answered 503',
  })

  receiver.heal()
  await makeAllDue(worker)
  await other.album()
  await worker.settled()

  // The receiver had applied the first message, and would have dropped the second under its id.
  await expectCopyOf(user, receiver)
  expect(await readStatus()).toMatchObject({ waiting: 0, waitingSince: null })
})

test('while users only read, a request sends what is due once a minute', async () => {
  const user = await signUp(worker)
  receiver.intercept = comeBackLater
  await user.album()
  await worker.settled()
  receiver.heal()
  await makeAllDue(worker)

  await worker.setClockOffset(61_000)
  await user.get('/api/albums')
  await worker.settled()

  expect(newsOf(user, receiver)).toEqual(['album created'])
})

test("a backlog that hangs delays neither its user's requests nor another user's message", async () => {
  const [busy, other] = [await signUp(worker), await signUp(worker)]
  await seedPhotos(worker, busy, 300)
  await worker.settled()
  const released = Promise.withResolvers()
  receiver.forget()
  receiver.intercept = ({ message }) => message.data.userId === busy.id && released.promise

  const { data: photos } = await busy.get('/api/photos?limit=100')
  await busy.post('/api/photos/bulk', { action: 'trash', ids: photos.map(({ id }) => id) })
  await receiver.until(() => receiver.tries.length === 1)
  await busy.album()
  await other.album()
  await receiver.until(() => receiver.messagesOf(other.id).length === 1)

  expect(receiver.messagesOf(busy.id)).toEqual([])
  released.resolve(false)
  await worker.settled()
  await expectCopyOf(busy, receiver)
})

test('in the job, users with backlogs take turns with the others', async () => {
  const users = await Promise.all(Array.from({ length: 5 }, () => signUp(worker)))
  await worker.sql('insert into users (id) select unnest($1::text[])', [users.map(({ id }) => id)])
  for (const [index, { id }] of users.entries()) {
    await worker.sql(
      "insert into albums (id, owner_id, name) select uuidv7(), $1, 'A' from generate_series(1, $2)",
      [id, index < 4 ? 300 : 1],
    )
  }
  // The first three wait for the last user's message, which the fourth's backlog must not hold up.
  const hasLast = () => receiver.messagesOf(users[4].id).length > 0
  const isHeld = ({ data }) => users.slice(0, 3).some(({ id }) => id === data.userId)
  receiver.onMessage = (message) => isHeld(message) && receiver.until(hasLast)

  await worker.scheduled()

  const [first, second] = receiver.messages.map(({ data }) => data.userId)
  expect({ first, second }).toEqual({ first: users[3].id, second: users[4].id })
  expect(receiver.messages).toHaveLength(13)
})

test("an erasure waits for the message in flight, and comes before the new account's changes", async () => {
  const user = await signUp(worker)
  const release = holdNext()
  await user.album()
  await receiver.until(() => receiver.tries.length === 1)

  await user.delete('/api/me')
  await user.album()
  release()
  await worker.settled()

  expect(newsOf(user, receiver)).toEqual(['album created', 'user.erased', 'album created'])
  await expectCopyOf(user, receiver)
})

test('so it does if it happens between the lease and the reading of the feed', async () => {
  const user = await signUp(worker)
  const reading = worker.neon.hold({ text: /"feed_parts"/, times: 1 })
  await user.album()
  await reading.reached

  await user.delete('/api/me')
  await user.album()
  reading.release()
  await worker.settled()

  expect(newsOf(user, receiver)).toEqual(['user.erased', 'album created'])
})

test('a change is sent by its own request if the holder of the lease runs out of time', async () => {
  const user = await signUp(worker)
  const release = holdNext()
  await user.album()
  await receiver.until(() => receiver.tries.length === 1)

  await worker.setClockOffset(20_000)
  const refusedLease = worker.neon.holdReply({ text: /^update "webhook_outbox"/, times: 1 })
  await user.album()
  await refusedLease.reached
  refusedLease.release()
  release()
  await worker.settled()

  expect(newsOf(user, receiver)).toEqual(['album created', 'album created'])
})

test('two isolates never have two messages of one user in flight', async () => {
  const [current, previous] = [newWebhookSecret(), receiver.vars.WEBHOOK_SECRET]
  const second = await secondIsolate({ WEBHOOK_SECRET: current, WEBHOOK_SECRET_PREVIOUS: previous })
  const here = await signUp(worker)
  const there = await signUp(second, { sub: here.id })
  const inFlight = { now: 0, most: 0 }
  receiver.onMessage = async () => {
    inFlight.most = Math.max(inFlight.most, ++inFlight.now)
    await here.get('/api/me')
    inFlight.now--
  }

  async function backUp(user) {
    for (let made = 0; made < 10; made++) {
      await user.patch(`/api/photos/${(await user.photo()).id}`, { caption: `${made}` })
    }
  }
  await Promise.all([here, there].map(backUp))
  await Promise.all([worker.settled(), second.settled()])
  await there.album()
  await second.settled()

  expect(inFlight.most).toBe(1)
  expect(newsOf(here, receiver).filter((news) => news === 'photo created')).toHaveLength(20)
  expect(receiver.tries.at(-1).headers['webhook-signature']).toMatch(/^v1,\S+ v1,\S+$/)
  await expectCopyOf(here, receiver)
})

test('what an isolate was sending when it ended is sent after its lease', async () => {
  const doomed = await startWorker({ sharing: worker })
  const user = await signUp(doomed)
  receiver.intercept = () => {}
  await user.photo()
  await receiver.until(() => receiver.tries.length === 1)
  await doomed.stop()
  receiver.heal()

  await worker.scheduled()
  expect(receiver.messages).toEqual([])
  await makeAllDue(worker)
  await worker.scheduled()

  expect(newsOf(user, receiver)).toEqual(['photo created'])
  await expectCopyOf(await signUp(worker, { sub: user.id }), receiver)
})

test('on, off and on again announces only what was written while on', async () => {
  const without = await secondIsolate({ WEBHOOK_URL: undefined })
  const on = await signUp(worker)
  const off = await signUp(without, { sub: on.id })
  await on.album({ name: 'On' })
  await worker.settled()

  // As in a deploy: the isolate that has no URL sends nothing, but its write is not lost.
  await worker.forget()
  await off.album({ name: 'Disagreeing' })
  await without.settled()
  expect(worker.neon.calls).toHaveLength(1)
  await worker.scheduled()

  await off.album({ name: 'Before the job noticed' })
  await without.scheduled()
  const older = await off.album({ name: 'Off' })
  expect(await worker.sql('select from webhook_outbox')).toEqual([])

  await on.patch(`/api/albums/${older.id}`, { name: 'On again' })
  await worker.settled()

  const changes = receiver.messagesOf(on.id).flatMap(({ data }) => data.changes)
  expect(changes.map(({ data: { name }, created }) => ({ name, created }))).toEqual([
    { name: 'On', created: true },
    { name: 'Disagreeing', created: true },
    { name: 'On again', created: false },
  ])
})
