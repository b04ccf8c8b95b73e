import { createServer } from 'node:http'
import { exportJWK, exportSPKI, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose'
import { afterAll, expect, test } from 'vitest'
import { userOf } from '../../src/auth/claims.ts'
import { signUp } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'

const ISSUER = 'https://id.example'
const AUDIENCE = 'photos-app'

const provider = { keys: [], fetches: 0, status: 200 }
const server = createServer((_, response) => {
  provider.fetches++
  response.writeHead(provider.status).end(JSON.stringify({ keys: provider.keys }))
})
await new Promise((listening) => server.listen(0, '127.0.0.1', listening))
afterAll(() => void server.close())

const worker = useWorker({
  vars: {
    JWKS_URL: `http://127.0.0.1:${server.address().port}/jwks.json`,
    JWT_ISSUER: ISSUER,
    JWT_AUDIENCE: `web-app, ${AUDIENCE},`,
  },
})

async function newKey(alg, kid, { published = true } = {}) {
  const pair = await generateKeyPair(alg)
  if (published) provider.keys.push({ ...(await exportJWK(pair.publicKey)), kid })
  return { ...pair, alg, kid }
}

const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds
const claims = (changes) => ({
  sub: 'ann',
  iss: ISSUER,
  aud: AUDIENCE,
  exp: inSeconds(7200),
  ...changes,
})
const sign = ({ alg, kid, privateKey }, changes) =>
  new SignJWT(claims(changes)).setProtectedHeader({ alg, kid }).sign(privateKey)
const withSecret = (secret) => sign({ alg: 'HS256', kid: 'rsa', privateKey: Buffer.from(secret) })
const me = (token) => worker.fetch('/api/me', { headers: { authorization: `bearer ${token}` } })

const rsa = await newKey('RS256', 'rsa')
const ec = await newKey('ES256', 'ec')

test('both kinds of token name the same user, and the keys are fetched once', async () => {
  const first = await me(await sign(rsa))
  const fetches = provider.fetches
  const tokens = [sign(ec, { aud: ['other', AUDIENCE] }), worker.token({ sub: 'ann', iss: 'any' })]

  for (const response of [
    first,
    ...(await Promise.all(tokens.map(async (one) => me(await one)))),
  ]) {
    expect((await response.json()).data).toMatchObject({ id: 'ann', plan: 'free' })
  }
  expect(provider.fetches).toBe(fetches)
})

test('any of the listed audiences will do', async () => {
  expect((await me(await sign(rsa, { aud: 'web-app' }))).status).toBe(200)
})

test('a little clock skew is allowed', async () => {
  expect((await me(await sign(rsa, { exp: inSeconds(-5), nbf: inSeconds(5) }))).status).toBe(200)
})

test.each([
  ['garbage', () => 'a.b.c', /well-formed/],
  ['an expired one', () => worker.token({ exp: inSeconds(-120) }), /expired/],
  ['one with no exp', () => worker.token({ exp: undefined }), /no "exp"/],
  ['one with no sub', () => sign(rsa, { sub: undefined }), /no "sub"/],
  ['a sub that Postgres would alter', () => worker.token({ sub: 'ann\0' }), /"sub"/],
  ['alg none', () => new UnsecuredJWT(claims()).encode(), /algorithm/],
  ['a wrong secret', () => withSecret('w'.repeat(32)), /signature/],
  [
    'a wrong key',
    async () => sign(await newKey('RS256', 'rsa', { published: false })),
    /signature/,
  ],
  ['an unknown key', () => sign({ ...rsa, kid: 'other' }), /unknown key/],
  ['a wrong issuer', () => sign(rsa, { iss: 'https://evil.example' }), /wrong "iss"/],
  ['a wrong audience', () => sign(rsa, { aud: 'other-app' }), /audience/],
  ['an empty audience', () => sign(rsa, { aud: '' }), /audience/],
  ['no audience', () => sign(rsa, { aud: undefined }), /audience/],
  [
    'the public key as a secret',
    async () => withSecret(await exportSPKI(rsa.publicKey)),
    /signature/,
  ],
])('%s is 401', async (_, token, detail) => {
  const response = await me(await token())

  expect(await response.json()).toMatchObject({
    status: 401,
    code: 'unauthenticated',
    detail: expect.stringMatching(detail),
  })
  expect(response.headers.get('www-authenticate')).toBe('Bearer error="invalid_token"')
  expect(worker.neon.count() + worker.upstash.count()).toBe(0)
})

test('no token is 401', async () => {
  const response = await worker.fetch('/api/photos')

  expect([response.status, response.headers.get('www-authenticate')]).toEqual([401, 'Bearer'])
})

test('a rotated key is picked up, and a provider that is down is 503, not 401', async () => {
  await me(await sign(rsa))
  const token = await sign(await newKey('ES256', 'next'))
  await worker.setClockOffset(10_000)

  provider.status = 500
  const whileDown = await me(token)
  provider.status = 200
  await worker.setClockOffset(15_000)

  expect([whileDown.status, (await me(token)).status]).toEqual([503, 200])
})

test.each([
  [{ scope: 'openid profile' }, [200, 201, 204]],
  [{ scope: 'openid photos:write' }, [200, 201, 403]],
  [{ scp: ['photos:read'] }, [200, 403, 403]],
  [{ scope: 'openid fstop/photos:read' }, [200, 403, 403]],
  [{ scope: 'https://api.example/v1/photos:write' }, [200, 201, 403]],
  [{ scp: ['api://app/photos:read'] }, [200, 403, 403]],
  [{ scope: 'photos:read other/photos:write' }, [200, 403, 403]],
  [{ scope: 'myphotos:read' }, [200, 201, 204]],
  [{ scope: 'openid', scp: 'photos:other' }, [403, 403, 403]],
])('with %j, a read, a write and erasing give %j', async (scopes, statuses) => {
  const user = await signUp(worker, scopes)
  const reads = await Promise.all([
    ...['photos', 'photos/stats', 'albums', 'changes', 'me'].map((path) =>
      user.get(`/api/${path}`),
    ),
    user.post('/api/photos/check', { sha256: [] }),
  ])
  const writes = [await user.upload(), await user.post('/api/albums', { name: 'a' })]
  const erasing = await user.delete('/api/me')

  const distinct = (answers) => [...new Set(answers.map(({ status }) => status))]
  expect([...distinct(reads), ...distinct(writes), erasing.status]).toEqual(statuses)
})

test.each([
  ['plan', { plan: 'pro' }, 'pro'],
  ['plan', { plan: 'gold' }, 'free'],
  ['app_metadata.plan', { app_metadata: { plan: 'pro' } }, 'pro'],
  ['app_metadata.plan', { app_metadata: null, plan: 'pro' }, 'free'],
  ['https://a.example/plan', { 'https://a.example/plan': 'pro' }, 'pro'],
  ['https://a.example/app.plan', { 'https://a.example/app': { plan: 'pro' } }, 'pro'],
])('PLAN_CLAIM %s in %j names %s', (path, extra, name) => {
  const plans = { free: { name: 'free' }, pro: { name: 'pro' } }

  expect(userOf({ sub: 'ann', ...extra }, plans, path).plan.name).toBe(name)
})
