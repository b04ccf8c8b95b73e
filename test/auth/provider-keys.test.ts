import { once } from 'node:events'
import { createServer } from 'node:http'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { afterAll, beforeEach, describe, expect, test } from 'vitest'
import { statusCounts } from '../support/api.ts'
import { stall } from '../support/stalled.ts'
import { HOUR } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'

const { publicKey, privateKey } = await generateKeyPair('ES256')
const jwks = JSON.stringify({ keys: [{ ...(await exportJWK(publicKey)), kid: 'known' }] })

const provider = { fetches: 0, answer: (response) => response.end(jwks) }
const server = createServer((_, response) => {
  provider.fetches++
  // The runtime itself sends a request again if a connection that it had kept open breaks.
  response.setHeader('Connection', 'close')
  provider.answer(response)
})
await once(server.listen(0, '127.0.0.1'), 'listening')
afterAll(() => void server.close())

const vars = {
  JWKS_URL: `http://127.0.0.1:${server.address().port}/jwks.json`,
  JWT_ISSUER: 'issuer',
  JWT_AUDIENCE: 'app',
}
const worker = useWorker({ vars })

function tokenOf(kid) {
  return new SignJWT({ sub: 'ann', iss: 'issuer', aud: 'app' })
    .setExpirationTime('7d')
    .setProtectedHeader({ alg: 'ES256', kid })
    .sign(privateKey)
}

async function burst(count, kid = 'known', isolate = worker) {
  const headers = { authorization: `Bearer ${await tokenOf(kid)}` }
  const ask = () => isolate.fetch('/api/albums', { headers })
  return statusCounts(await Promise.all(Array.from({ length: count }, ask)))
}

// Each test begins an hour after the last, when the isolate's keys have expired.
let now = 0
beforeEach(async () => {
  now += HOUR
  await worker.setClockOffset(now)
  Object.assign(provider, { fetches: 0, answer: (response) => response.end(jwks) })
})

test('a burst shares one fetch, even if the client that began it hangs up', async () => {
  const held = Promise.withResolvers()
  provider.answer = held.resolve
  const first = stall(worker.url, '/api/albums', {
    method: 'GET',
    token: await tokenOf('known'),
  })
  const response = await held.promise
  provider.answer = (later) => later.end(jwks)

  const others = burst(10)
  first.hangUp()
  await worker.flushLogs()
  response.end(jwks)

  expect(await others).toEqual({ 200: 10 })
  expect(provider.fetches).toBe(1)
})

test('a burst of unknown key ids costs one fetch', async () => {
  await burst(1)
  await worker.setClockOffset(now + 10_000)

  expect(await burst(10, 'unknown')).toEqual({ 401: 10 })
  expect(provider.fetches).toBe(2)
})

test.each([
  ['an error', (response) => response.writeHead(500).end()],
  ['a page that is no JSON', (response) => response.end('<html>')],
  ['a broken connection', (response) => response.destroy()],
])('after %s, the provider is left alone for five seconds', async (_, answer) => {
  provider.answer = answer
  expect(await burst(5)).toEqual({ 503: 5 })
  expect(await burst(5)).toEqual({ 503: 5 })
  expect(provider.fetches).toBe(1)

  provider.answer = (response) => response.end(jwks)
  await worker.setClockOffset(now + 5000)
  expect(await burst(1)).toEqual({ 200: 1 })
})

test('a provider that never answers is a 503 for all who wait', { tags: 'slow' }, async () => {
  provider.answer = () => {}

  expect(await burst(10)).toEqual({ 503: 10 })
  expect(provider.fetches).toBe(1)
})

describe('behind a flood guard of 3 a minute', () => {
  const guarded = useWorker({ sharing: worker, floodLimit: 3 })

  test('the 503s of an outage count by address', async () => {
    provider.answer = (response) => response.writeHead(500).end()

    // The guard's minute may turn in the middle of the burst.
    const counts = await burst(10, 'known', guarded)

    expect(counts[503]).toBeLessThanOrEqual(6)
    expect(counts[429]).toBe(10 - counts[503])
  })
})
