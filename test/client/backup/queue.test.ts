import { expect, test } from 'vitest'
import { memoryStorage } from '../../../src/client/storage/memory-storage.ts'
import { fakeClient, files, refusal, tokenOf } from './fake-server.ts'

const urisOf = (list) => list.map(({ uri }) => uri)

test('keeps the order of adding, and a uri that comes again replaces its entry', async () => {
  const { backup, uploads } = fakeClient()

  await Promise.all([
    backup.add(files('c', 'a', 'd')),
    backup.add([{ uri: 'b' }, { uri: 'a', caption: 'New' }]),
  ])
  await backup.remove(['d'])

  expect(await backup.pending()).toEqual([{ uri: 'c' }, { uri: 'b' }, { uri: 'a', caption: 'New' }])
  await backup.run()
  expect(urisOf(uploads())).toEqual(['c', 'b', 'a'])
})

test.each([[[{}]], [[{ uri: 'a' }, null]], [[{ uri: 7 }]], [['a']], [{ uri: 'a' }]])(
  'refuses to add %j, and adds none of it',
  async (given) => {
    const { backup } = fakeClient()

    await expect(backup.add(given)).rejects.toThrow(/needs a uri|takes a list/)
    expect(await backup.pending()).toEqual([])
  },
)

test('two processes that add at once lose nothing', async () => {
  const storage = memoryStorage()
  const [one, other] = [fakeClient({ storage }), fakeClient({ storage })]

  await Promise.all([one.backup.add(files('a', 'b')), other.backup.add(files('c'))])

  expect(urisOf(await one.backup.pending()).sort()).toEqual(['a', 'b', 'c'])
})

test('a file that is added during a run joins it, without waiting for a slow upload', async () => {
  const slow = Promise.withResolvers()
  const { backup } = fakeClient({
    intercept: ({ uri }) => (uri === 'slow' ? slow.promise : undefined),
  })
  const seen = []
  function onProgress({ file, done, total }) {
    seen.push({ uri: file.uri, done, total })
    if (file.uri === 'first') backup.add(files('added'))
    if (file.uri === 'added') slow.resolve()
    if (file.uri === 'slow') backup.add(files('last'))
  }

  backup.add(files('first', 'slow'))
  await backup.run({ onProgress })

  expect(seen).toEqual([
    { uri: 'first', done: 1, total: 2 },
    { uri: 'added', done: 2, total: 3 },
    { uri: 'slow', done: 3, total: 3 },
    { uri: 'last', done: 4, total: 4 },
  ])
})

test('a second run waits for the first, and its signal ends only its own wait', async () => {
  const held = Promise.withResolvers()
  const { backup, uploads } = fakeClient({ intercept: () => held.promise })
  const impatient = new AbortController()
  await backup.add(files('a', 'b'))

  const runs = [backup.run(), backup.run({ signal: impatient.signal }), backup.run()]
  await backup.pending()
  impatient.abort()
  await expect(runs[1]).rejects.toMatchObject({ name: 'AbortError' })
  held.resolve()

  expect(await runs[2]).toEqual({ stored: [], present: [], failed: [] })
  expect(urisOf((await runs[0]).stored)).toEqual(['a', 'b'])
  expect(uploads()).toHaveLength(2)
})

test.each([
  ['suspended', 403],
  ['quota_exceeded', 403],
  ['unauthenticated', 401],
])('rejects at %s, and keeps the queue', async (code, status) => {
  const { backup } = fakeClient({
    intercept: ({ uri }) => (uri === 'b' ? refusal(status, code) : undefined),
  })
  await backup.add(files('b', 'c'))

  await expect(backup.run()).rejects.toMatchObject({ code, status })
  expect(urisOf(await backup.pending())).toContain('b')
})

test('a file that has failed stays queued until a result has named it', async () => {
  const answers = { bad: refusal(415, 'unsupported_type'), good: refusal(403, 'quota_exceeded') }
  const { backup } = fakeClient({ intercept: ({ uri }) => answers[uri] })
  await backup.add(files('bad', 'good'))

  await expect(backup.run()).rejects.toMatchObject({ code: 'quota_exceeded' })
  answers.good = undefined

  expect(await backup.run()).toMatchObject({ failed: files('bad'), stored: files('good') })
  expect(await backup.pending()).toEqual([])
})

test('rejects with the reason of its signal, even if the platform goes on', async () => {
  const stop = new AbortController()
  const intercept = ({ uri }) => uri && new Promise(() => stop.abort('Enough'))
  const { backup } = fakeClient({ intercept })
  await backup.add(files('a', 'b'))

  await expect(backup.run({ signal: stop.signal })).rejects.toBe('Enough')
  expect(await backup.pending()).toEqual(files('a', 'b'))
})

test.each([
  ['between two requests', undefined],
  ['with the refresh after a 401', refusal(401, 'unauthenticated')],
])("a user who signs in %s neither sends nor sees the other's files", async (_, answer) => {
  let signedIn = 'ann'
  function intercept({ uri }) {
    if (uri !== 'a') return undefined
    signedIn = 'bøb'
    return answer
  }
  const { backup, requests } = fakeClient({ intercept, getToken: () => tokenOf(signedIn) })
  await backup.add(files('a', 'b'))

  await expect(backup.run()).rejects.toMatchObject({ code: 'user_changed' })

  expect(await backup.pending()).toEqual([])
  expect(await backup.run()).toEqual({ stored: [], present: [], failed: [] })
  expect(requests.filter(({ sub }) => sub !== 'ann')).toEqual([])
  signedIn = 'ann'
  expect(urisOf(await backup.pending())).toContain('b')
})

test('nobody sees a queue after signing out, and `getUserId` opens it without a token', async () => {
  const storage = memoryStorage()
  let token = tokenOf('ann')
  const { backup } = fakeClient({ storage, getToken: () => token })
  await backup.add(files('a'))
  token = null
  const offline = fakeClient({
    storage,
    getUserId: () => 'ann',
    getToken: () => Promise.reject(new Error('Offline')),
  })

  await expect(backup.pending()).rejects.toMatchObject({ code: 'unauthenticated' })
  expect(await offline.backup.pending()).toEqual(files('a'))
})

test.each([
  ['keeps its token', () => ''],
  ['signs a new one each time', () => crypto.randomUUID()],
])('uploads that get a 401 together share one refresh, if the app %s', async (_, signature) => {
  let serial = 0
  const allRefused = Promise.withResolvers()
  const { backup, uploads } = fakeClient({
    getToken: async ({ refresh }) => tokenOf('ann', refresh ? ++serial : serial) + signature(),
    intercept(request) {
      if (!request.uri || request.uri === 'first' || request.serial > 0) return undefined
      if (uploads().length === 5) allRefused.resolve(refusal(401, 'unauthenticated'))
      return allRefused.promise
    },
  })
  await backup.add(files('first', 'a', 'b', 'c', 'd'))

  expect((await backup.run()).stored).toHaveLength(5)
  expect(serial).toBe(1)
})

test('the work on the store grows in step with the queue', async () => {
  const count = 10_000
  const store = memoryStorage().open('counted')
  const work = { keys: 0, writes: 0 }
  const counted = (rows) => {
    work.keys += rows.length
    return rows
  }
  const open = () => ({
    get: (keys) => store.get(counted(keys)),
    list: async (range) => counted(await store.list(range)),
    write(entries, condition) {
      work.writes++
      return store.write(counted(entries), condition)
    },
  })
  const { backup, requests, own } = fakeClient({ storage: { open } })
  const uris = Array.from({ length: count }, (_, index) => `photo-${index}`)
  for (const uri of uris) own('ann', uri)

  await backup.add(files(...uris))

  expect((await backup.run()).present).toHaveLength(count)
  expect(work.keys).toBeLessThan(10 * count)
  expect(work.writes).toBeLessThan(count / 50)
  expect(requests).toHaveLength(count / 200)
})
