// One try at one message, and the wait after it. None of this needs a Worker.
import { expect, test } from 'vitest'
import { pingReceiver } from '../../src/cli/operator/check-webhook.ts'
import { fromBase64 } from '../../src/lib/bytes.ts'
import { backOffMs } from '../../src/webhook/back-off.ts'
import { postMessage } from '../../src/webhook/receiver.ts'
import { startReceiver } from '../support/receiver.ts'
import { useFixture } from '../support/shared.ts'

const receiver = useFixture(startReceiver)
const PING = '{"type":"ping","data":{}}'

function post({ signal = undefined, ...settings } = {}) {
  const keys = [fromBase64(receiver.vars.WEBHOOK_SECRET.replace('whsec_', ''))]
  return postMessage({ url: receiver.url, keys, ...settings }, PING, signal)
}

function answering(status, body = '', headers = {}) {
  receiver.intercept = ({ response }) => response.writeHead(status, headers).end(body)
  return post()
}

test('a 2xx acknowledges, though its body never ends', async () => {
  receiver.intercept = ({ response }) => void response.writeHead(200).write('x')

  expect(await post()).toBeNull()
})

test('only the start of a refusal is kept, as one line that Postgres can store', async () => {
  const { reason } = await answering(500, `a\0b\r\n\u001b${'😀'.repeat(100_000)}`)

  expect(reason).toBe(`The receiver answered 500: a b ${'😀'.repeat(97)}`)
})

test.each([
  ['120', 120_000],
  [new Date(Date.now() + 3_600_000).toUTCString(), expect.closeTo(3_600_000, -6)],
  ['Thu, 01 Jan 1970 00:00:00 GMT', undefined],
  ['soon', undefined],
])('Retry-After is read from %s', async (header, retryAfterMs) => {
  expect(await answering(429, '', { 'Retry-After': header })).toMatchObject({ retryAfterMs })
})

test.each([
  { failures: 0, least: 250, most: 500 },
  { failures: 2, least: 4000, most: 8000 },
  { failures: 5000, least: 450_000, most: 900_000 },
])(
  'after $failures earlier failures the wait is spread up to $most ms',
  ({ failures, least, most }) => {
    const waits = Array.from({ length: 100 }, () => backOffMs(failures))

    expect(Math.min(...waits)).toBeGreaterThanOrEqual(least)
    expect(Math.max(...waits)).toBeLessThanOrEqual(most)
    expect(new Set(waits).size).toBeGreaterThan(10)
  },
)

test('Retry-After only lengthens a wait, and to a day at most', () => {
  expect(backOffMs(0, 60_000)).toBe(60_000)
  expect(backOffMs(2, 1)).toBeGreaterThanOrEqual(4000)
  expect(backOffMs(0, Number.POSITIVE_INFINITY)).toBe(86_400_000)
})

const NONE_WAITING = { waiting: 0, waitingSince: null, lastFailureAt: null, lastFailure: null }

const doctorSays = (failure, owed = NONE_WAITING) =>
  pingReceiver({ sendOnce: async () => ({ body: { data: { failure } } }) }, owed)

function hanging() {
  const deadline = new AbortController()
  receiver.intercept = () => deadline.abort()
  return post({ signal: deadline.signal })
}

async function stopped() {
  const { url, stop } = await startReceiver()
  await stop()
  return post({ url })
}

test.each([
  ['another secret', () => post({ keys: [new Uint8Array(32)] }), /401.*same WEBHOOK_SECRET/],
  ['a redirect', () => answering(308, '', { Location: '/hooks/' }), /to \/hooks\/.*final address/],
  ['no answer', hanging, /within 15 s.*answer first/],
  ['a stopped receiver', stopped, /could not be reached.*is running/],
  ['a wrong path', () => answering(404), /the path in WEBHOOK_URL/],
  ['a bug', () => answering(500, 'Oops'), /500: Oops.*receiver's log/],
  // These two are what Cloudflare answers in the receiver's place.
  ['an unknown name', () => answering(530, 'error code: 1016'), /DNS record/],
  ['a Worker of the same zone', () => answering(404, 'error code: 1042'), /strictly_public/],
])('the doctor explains %s', async (_, send, explanation) => {
  const { failure, wayOut } = await doctorSays((await send()).reason)

  expect(`${failure} ${wayOut}`).toMatch(explanation)
})

test("the doctor fails a receiver that takes the ping, but has refused a user's message for hours", async () => {
  const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString()
  const owed = { waiting: 2, lastFailureAt: hoursAgo(0), lastFailure: 'The receiver answered 500' }

  expect(await doctorSays(null, { ...owed, waitingSince: hoursAgo(1) })).toHaveProperty('ok')
  expect((await doctorSays(null, { ...owed, waitingSince: hoursAgo(3) })).failure).toMatch(
    /Users waiting: 2.*answered 500/,
  )
})
