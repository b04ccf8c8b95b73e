import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { fakeClient, files, refusal } from './fake-server.ts'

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
