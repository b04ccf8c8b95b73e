// What a receiver that works is told, by each way of writing.
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test, vi } from 'vitest'
import { examine } from '../../src/cli/operator/examine.ts'
import { dump, recoverAll } from '../admin/backups.ts'
import { Contract } from '../openapi/contract.ts'
import { operatorOf, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { tempFolder } from '../support/shared.ts'
import { tusOf } from '../support/tus.ts'
import { seedPhotos, signedIn } from '../web/visitor.ts'
import { comeBackLater, expectCopyOf, makeAllDue, newsOf, useBackEnd } from './back-end.ts'

const { worker, receiver } = useBackEnd()

/** Rows with no files, and a receiver that has heard of them. */
async function userWithPhotos(count) {
  const user = await signUp(worker)
  const ids = await seedPhotos(worker, user, count)
  await user.album()
  await worker.settled()
  receiver.forget()
  return { user, ids }
}

test('the very first write is announced, with no more round trips before its answer', async () => {
  const user = await signUp(worker)
  const outbox = worker.neon.hold(/webhook_outbox/)

  const album = await user.album()
  await outbox.reached
  expect(worker.neon.calls.filter(({ text }) => !text.includes('webhook_outbox'))).toHaveLength(1)
  outbox.release()
  await worker.settled()

  const { meta } = await user.get('/api/changes')
  const change = { type: 'album', id: album.id, created: true, deleted: false, data: album }
  expect(receiver.messages).toEqual([
    {
      type: 'user.changed',
      timestamp: album.createdAt,
      data: { userId: user.id, changes: [change], cursor: meta.cursor },
    },
  ])
  expect(await worker.sql('select from webhook_outbox')).toEqual([])
})

test('each way of writing sends a message of its own accord', async () => {
  const browser = await signedIn(worker)
  const { api: user } = browser
  const operator = operatorOf(worker)
  const [photo, reported, album] = [await user.photo(), await user.photo(), await user.album()]
  await worker.settled()

  const writes = {
    tus: [() => tusOf(user).upload(uniqueJpeg(), { chunkSize: 400 }), 'photo created'],
    "a page's upload": [() => browser.upload(), 'photo created'],
    "a page's edit": [() => browser.post(`/photos/${photo.id}`, { caption: 'Ünï\n"' }), 'photo'],
    'joining an album': [() => user.put(`/api/albums/${album.id}/photos/${photo.id}`), 'photo'],
    "the operator's hold": [
      () => operator.patch(`/admin/photos/${photo.id}`, { held: true }),
      'photo',
    ],
    bulk: [() => user.post('/api/photos/bulk', { action: 'trash', ids: [photo.id] }), 'photo'],
    'the job': [
      async () => {
        await worker.sql("update photos set deleted_at = '2020-01-01' where id = $1", [photo.id])
        await worker.scheduled()
      },
      'photo deleted',
    ],
    "the operator's deletion": [
      () => operator.delete(`/admin/photos/${reported.id}`),
      'photo deleted',
    ],
    "the operator's erasure": [() => operator.delete(`/admin/users/${user.id}`), 'user.erased'],
  }

  for (const [name, [write, news]] of Object.entries(writes)) {
    receiver.forget()
    await write()
    await worker.settled()

    expect(newsOf(user, receiver), name).toEqual([news])
    await expectCopyOf(user, receiver)
  }
})

test('a write whose reply from Postgres was lost is announced', async () => {
  const user = await signUp(worker)
  worker.neon.loseReply(/insert into "albums"/)

  expect((await user.post('/api/albums', { name: 'Lost' })).status).toBe(503)
  await worker.settled()

  expect(newsOf(user, receiver)).toEqual(['album created'])
})

test('a refused request and a read ask nothing of the outbox', async () => {
  const user = await signUp(worker)

  await worker.fetch('/api/albums', { method: 'POST' })
  await user.post('/api/albums', {})
  await user.get('/api/albums')
  await worker.settled()

  expect(worker.neon.count(/webhook_outbox/)).toBe(0)
})

test('a bulk call on 1,000 photos makes ten messages', async () => {
  const { user, ids } = await userWithPhotos(1000)

  await user.post('/api/photos/bulk', { action: 'update', ids, changes: { favorite: true } })
  await worker.settled()

  expect(receiver.tries.map(({ message }) => message.data.changes.length)).toEqual(
    Array(10).fill(100),
  )
  expect(receiver.copyOf(user.id).filter(({ favorite }) => favorite)).toHaveLength(1000)
})

test('a record stays `created` when an edit moves it behind a page that was acknowledged', async () => {
  const { user, ids } = await userWithPhotos(100)
  receiver.intercept = comeBackLater

  const { id } = await user.album()
  await worker.settled()
  await user.post('/api/photos/bulk', { action: 'trash', ids })
  await user.patch(`/api/albums/${id}`, { name: 'Renamed' })
  await worker.settled()
  receiver.heal()
  await makeAllDue(worker)
  await worker.scheduled()
  await user.patch(`/api/albums/${id}`, { name: 'Again' })
  await worker.settled()

  expect(newsOf(user, receiver)).toEqual([...Array(100).fill('photo'), 'album created', 'album'])
})

test('after a restore, a recovery has the receiver read the feed afresh', async () => {
  await worker.sql('delete from users; delete from webhook_outbox')
  const user = await signUp(worker)
  await user.photo()
  await worker.settled()
  const restore = await dump(worker)
  await user.album()
  const recovered = await user.photo()
  await worker.settled()

  await restore()
  await recoverAll(worker)
  await worker.settled()
  await worker.scheduled()

  expect(newsOf(user, receiver)).toContain('user.reset')
  expect(receiver.copyOf(user.id).map(({ id }) => id)).toContain(recovered.id)
  expect(receiver.copyOf(user.id, 'album')).toEqual([])
  await expectCopyOf(user, receiver)
})

test("the manual's receiver keeps a copy, through a reset and an erasure", async () => {
  const [, example] = /```ts\n(.*?)```/s.exec(await readFile('docs/webhooks.md', 'utf8'))
  const library = JSON.stringify(fileURLToPath(import.meta.resolve('standardwebhooks')))
  const settings = JSON.stringify({ ...worker.vars, FSTOP_URL: worker.url })
  const file = join(await tempFolder(), 'receiver.ts')
  await writeFile(
    file,
    `const { WEBHOOK_SECRET, ADMIN_TOKEN, FSTOP_URL } = ${settings}
    ${example.replace("'standardwebhooks'", library)}`,
  )
  const { receive, libraries } = await import(file)
  const send = ({ headers, body }) =>
    receive(new Request(receiver.url, { method: 'POST', headers, body }))
  receiver.intercept = async ({ response }) =>
    response.writeHead((await send(receiver.tries.at(-1))).status).end()
  const user = await signUp(worker)

  const [kept, deleted] = [await user.album(), await user.album()]
  await user.delete(`/api/albums/${deleted.id}`)
  await worker.settled()
  expect([...libraries.get(user.id).values()]).toEqual([kept])
  expect((await send({ ...receiver.tries[0], body: '{}' })).status).toBe(401)

  libraries.set(user.id, new Map([['lost in a restore', {}]]))
  await worker.sql('update users set feed_id = gen_random_uuid() where id = $1', [user.id])
  await worker.scheduled()
  expect([...libraries.get(user.id).values()]).toEqual([kept])

  await user.delete('/api/me')
  await worker.settled()
  expect(libraries.has(user.id)).toBe(false)
})

test('the doctor pings from the Worker, and its throwaway user is never announced', async () => {
  using printed = vi.spyOn(console, 'log').mockImplementation(() => {})

  await examine({ url: worker.url, token: worker.vars.ADMIN_TOKEN, isLocal: true })
  await worker.settled()

  expect(printed).toHaveBeenCalledWith(expect.stringMatching(/^ok +Webhook +the receiver took/))
  expect(receiver.messages).toEqual([{ type: 'ping', timestamp: expect.any(String), data: {} }])
})

test('every message is as /openapi.json describes it', async () => {
  const document = await (await worker.fetch('/openapi.json')).json()
  const paths = Object.fromEntries(
    Object.entries(document.webhooks).map(([type, { post }]) => [
      type,
      { post: { ...post, operationId: type, responses: { 200: post.requestBody } } },
    ]),
  )
  const contract = new Contract({ ...document, paths })
  const user = await signUp(worker)

  for (const write of [
    () => user.photo(),
    async () => user.delete(`/api/albums/${(await user.album()).id}`),
    () => worker.sql('update users set feed_id = gen_random_uuid() where id = $1', [user.id]),
    () => operatorOf(worker).post('/admin/ping-webhook'),
    () => user.album(),
    () => user.delete('/api/me'),
  ]) {
    await write()
    await worker.settled()
  }

  for (const message of receiver.messages)
    await contract.check(message.type, Response.json(message))
  expect([...contract.succeeded].sort()).toEqual(Object.keys(document.webhooks).sort())
  expect(contract.succeeded.size).toBe(4)
})

test("the operator reads a user's feed as the user does, from a message's cursor too", async () => {
  const user = await signUp(worker, { sub: '..' })
  const operator = operatorOf(worker)
  const feed = (query) => operator.get('/admin/users/-/changes', { userId: '..', ...query })
  await user.photo()
  await worker.settled()
  const { cursor } = receiver.messagesOf('..')[0].data
  const album = await user.album()

  const query = { links: false, limit: 1, types: 'photo' }
  expect((await feed(query)).body).toEqual((await user.get('/api/changes', query)).body)
  expect((await feed({ since: cursor })).data).toMatchObject([{ id: album.id }])
  expect((await feed({ colour: 'red' })).code).toBe('invalid_query')
  expect((await operator.get('/admin/users/nobody/changes')).data).toEqual([])
  expect((await user.get('/admin/users/nobody/changes')).status).toBe(401)

  await user.delete('/api/me')
  expect((await feed({ since: cursor })).code).toBe('cursor_expired')
  await worker.settled()
})
