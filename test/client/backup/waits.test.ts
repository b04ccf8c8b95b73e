import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { memoryStorage } from '../../../src/client/storage/memory-storage.ts'
import { fakeClient, files, refusal, tokenOf } from './fake-server.ts'

beforeEach(() => void vi.useFakeTimers({ now: 0 }))
afterEach(() => void vi.useRealTimers())

async function runToTheEnd(backup, options) {
  const [result] = await Promise.all([backup.run(options), vi.runAllTimersAsync()])
  return result
}

const after = (ms, answer) => new Promise((resolve) => setTimeout(resolve, ms, answer))

/** Gives these answers to the first uploads of one file. */
const onUploadOf =
  (name, ...answers) =>
  ({ uri }) =>
    uri === name ? answers.shift() : undefined

test('after a 429 no request is made until its time, and the refused file then goes alone', async () => {
  const refuse = onUploadOf('3', refusal(429, 'rate_limited', { 'retry-after': '540' }))
  const { backup, requests } = fakeClient({ intercept: (request) => after(100, refuse(request)) })
  await backup.add(files(...Array.from({ length: 30 }, (_, index) => `${index}`)))

  expect((await runToTheEnd(backup)).stored).toHaveLength(30)

  const refusedAt = requests.find(({ uri }) => uri === '3').at + 100
  const later = requests.filter(({ at }) => at > refusedAt)
  const [first, second] = later.filter(({ kind }) => kind === 'upload')
  expect(later[0]).toMatchObject({ kind: 'check', at: refusedAt + 540_000 })
  expect(first.uri).toBe('3')
  expect(second.at).toBeGreaterThanOrEqual(first.at + 100)
})

test('waits as long as a 503 asks, in seconds or as a date', async () => {
  const until = (retryAfter) => refusal(503, 'unavailable', { 'retry-after': retryAfter })
  const { backup, uploads } = fakeClient({
    intercept: onUploadOf('a', until('7'), until(new Date(100_000).toUTCString())),
  })
  await backup.add(files('a'))

  await runToTheEnd(backup)

  expect(uploads().map(({ at }) => at)).toEqual([0, 7000, 100_000])
})

test('outlasts an hour without a network, with waits that grow to half a minute', async () => {
  const intercept = () =>
    Date.now() < 3_600_000 ? Promise.reject(new Error('No route')) : undefined
  const { backup } = fakeClient({ intercept })
  const waits = []
  await backup.add(files('a'))

  const { stored } = await runToTheEnd(backup, {
    onProgress: (each) => each.type === 'waiting' && waits.push(each),
  })

  expect(stored).toHaveLength(1)
  expect(waits[0].error).toMatchObject({
    code: 'network',
    message: 'https://fstop.test cannot be reached: No route',
  })
  expect(waits[0].seconds).toBeLessThanOrEqual(1)
  expect(waits.slice(5).filter(({ seconds }) => seconds < 22 || seconds > 30)).toEqual([])
})

test('gives up on a stalled connection after a minute, and never on a slow one', async () => {
  const stallOnce = onUploadOf('stalled', new Promise(() => {}))
  async function trickle({ onProgress }) {
    for (let step = 0; step < 10; step++) onProgress(await after(50_000, step))
  }
  const { backup, uploads } = fakeClient({
    intercept: (request) => (request.uri === 'slow' ? trickle(request) : stallOnce(request)),
  })
  await backup.add(files('stalled', 'slow'))

  expect((await runToTheEnd(backup)).stored).toHaveLength(2)
  expect(uploads()).toMatchObject([
    { uri: 'stalled', at: 0 },
    { uri: 'slow', at: 60_000 },
    { uri: 'stalled' },
  ])
})

test('a file that always gets a 500 fails, so that the run can end', async () => {
  const { backup } = fakeClient({
    intercept: ({ uri }) => (uri === 'bad' ? refusal(500, 'internal') : undefined),
  })
  await backup.add(files('bad', 'good'))

  expect(await runToTheEnd(backup)).toMatchObject({
    stored: [{ uri: 'good' }],
    failed: [{ uri: 'bad', code: 'internal' }],
  })
})

test('an abort ends a wait, and leaves no timer', async () => {
  const { backup } = fakeClient({
    intercept: onUploadOf('a', refusal(429, 'rate_limited', { 'retry-after': '540' })),
  })
  const stop = new AbortController()
  await backup.add(files('a', 'b'))

  const run = backup.run({ signal: stop.signal })
  await vi.advanceTimersByTimeAsync(1000)
  stop.abort()

  await expect(run).rejects.toMatchObject({ name: 'AbortError' })
  expect(vi.getTimerCount()).toBe(0)
})

test.each([
  { asked: 540, restartAt: 100, sentAt: 540 },
  { asked: 86_400, restartAt: 100, sentAt: 3600 },
  { asked: 540, restartAt: -86_400, sentAt: -86_400 },
])(
  'after a 429 of $asked s, a process that starts at $restartAt s goes on at $sentAt s',
  async ({ asked, restartAt, sentAt }) => {
    const storage = memoryStorage()
    const intercept = onUploadOf('a', refusal(429, 'rate_limited', { 'retry-after': `${asked}` }))
    const first = fakeClient({ storage, intercept })
    const stop = new AbortController()
    await first.backup.add(files('a'))
    const run = first.backup.run({ signal: stop.signal, onProgress: () => stop.abort() })
    await expect(run).rejects.toMatchObject({ name: 'AbortError' })

    vi.setSystemTime(restartAt * 1000)
    const { backup, requests } = fakeClient({ storage })

    expect((await runToTheEnd(backup)).stored).toHaveLength(1)
    expect(requests[0].at).toBe(sentAt * 1000)
  },
)

test('a file that is removed or added again during a wait is not sent as it was', async () => {
  const { backup, uploads } = fakeClient({
    intercept: onUploadOf('a', refusal(429, 'rate_limited', { 'retry-after': '540' })),
  })
  const onProgress = vi.fn()
  await backup.add(files('a', 'b', 'c'))

  const run = backup.run({ onProgress })
  await vi.advanceTimersByTimeAsync(1000)
  await backup.remove(['b'])
  await backup.add([{ uri: 'c', caption: 'New' }])
  await vi.runAllTimersAsync()

  expect(await run).toMatchObject({
    stored: [{ uri: 'a' }, { uri: 'c', caption: 'New' }],
    present: [],
  })
  expect(uploads().map(({ uri }) => uri)).toEqual(['a', 'a', 'c'])
  expect(onProgress.mock.lastCall[0]).toMatchObject({ done: 2, total: 2 })
})

const htmlPage = (status) => ({ status, headers: {}, body: '<h1>Welcome to our hotel</h1>' })

test.each([200, 302, 400, 403, 404, 409, 415])(
  "waits after a gateway's own %i, and keeps the queue if that lasts",
  async (status) => {
    let isBlocked = ({ kind }) => kind === 'upload'
    const { backup, uploads } = fakeClient({
      intercept: (request) => (isBlocked(request) ? htmlPage(status) : undefined),
    })
    await backup.add(files('a'))

    await expect(runToTheEnd(backup)).rejects.toMatchObject({ code: 'unexpected_answer', status })
    expect(uploads()).toHaveLength(6)
    expect(Date.now()).toBeGreaterThan(20_000)

    const endsAt = Date.now() + 5000
    isBlocked = () => Date.now() < endsAt
    expect((await runToTheEnd(backup)).stored).toHaveLength(1)
  },
)

test('outlasts a `getToken` that throws now and then, and passes on an error that lasts', async () => {
  const offline = new Error('Offline')
  let isOffline = () => false
  const getToken = vi.fn(() => (isOffline() ? Promise.reject(offline) : tokenOf('ann')))
  const { backup } = fakeClient({ getToken })
  await backup.add(files('a'))

  isOffline = () => true
  await expect(runToTheEnd(backup)).rejects.toBe(offline)

  isOffline = () => getToken.mock.calls.length % 3 !== 0
  expect((await runToTheEnd(backup)).stored).toHaveLength(1)
})
