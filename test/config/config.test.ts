import { describe, expect, test } from 'vitest'
import { parseConfig } from '../../src/config/config.ts'
import { BUILT_IN_PLANS, LIMITABLE_METHODS } from '../../src/container.ts'
import { useWorker } from '../support/worker.ts'

const SETTINGS = {
  DATABASE_URL: 'postgresql://ann:hunter2@db.example/photos',
  UPSTASH_REDIS_REST_URL: 'https://redis.example',
  UPSTASH_REDIS_REST_TOKEN: 'token',
  JWT_SECRET: 'j'.repeat(32),
  SIGNING_SECRET: 's'.repeat(32),
}

const HOOK = { WEBHOOK_URL: 'https://app.example/hooks', WEBHOOK_SECRET: `whsec_${'A'.repeat(32)}` }

const parse = (changes) =>
  parseConfig(
    { ...SETTINGS, ...changes },
    { methods: LIMITABLE_METHODS, builtInPlans: BUILT_IN_PLANS },
  )

test('what is optional has its default', () => {
  expect(parse({ LIMITER_OUTAGE: '', PLANS: ' ' })).toMatchObject({
    limits: { outage: 'fallback', timeoutMs: 1000 },
    auth: { planClaim: 'plan', provider: undefined },
    plans: { free: {}, trial: {}, pro: {} },
    corsOrigins: [],
  })
})

test('vars may come as numbers and tables, and origins as people type them', () => {
  const config = parse({
    LIMITER_TIMEOUT_MS: 250,
    PLANS: { free: { maxPhotoBytes: 5 } },
    CORS_ORIGINS: 'https://App.example/, capacitor://localhost',
  })

  expect(config.limits.timeoutMs).toBe(250)
  expect(config.plans.free.maxPhotoBytes).toBe(5)
  expect(config.corsOrigins).toEqual(['https://app.example', 'capacitor://localhost'])
})

test.each([
  'https://app.example/h?k=1',
  'http://localhost:3000',
  ' http://127.0.0.1/h ',
  'http://[::1]',
])('webhooks may go to %j', (WEBHOOK_URL) => {
  expect(parse({ ...HOOK, WEBHOOK_URL }).webhook).toEqual({
    url: WEBHOOK_URL.trim(),
    keys: [new Uint8Array(24)],
  })
})

test('without WEBHOOK_URL, a WEBHOOK_SECRET that serves another purpose does no harm', () => {
  expect(parse({ WEBHOOK_SECRET: 'hunter2' }).webhook).toBeUndefined()
})

test.each([
  [{ ...HOOK, WEBHOOK_URL: 'http://localhost.example' }, /^WEBHOOK_URL must be an https/],
  [{ ...HOOK, WEBHOOK_URL: 'app.example/hooks' }, /^WEBHOOK_URL must be an https/],
  [{ ...HOOK, WEBHOOK_URL: 'https://a:hunter2@app.example' }, /^WEBHOOK_URL must have no user/],
  [{ ...HOOK, WEBHOOK_SECRET: '' }, /^WEBHOOK_SECRET must be set.*openssl/],
  [{ ...HOOK, WEBHOOK_SECRET: 'hunter2x'.repeat(8) }, /^WEBHOOK_SECRET must be whsec_[^\n]*$/],
  [{ ...HOOK, WEBHOOK_SECRET: 'whsec_hunter2x' }, /^WEBHOOK_SECRET must be whsec_.*24 to 64/],
  [{ ...HOOK, WEBHOOK_SECRET_PREVIOUS: 'whsec_hunter2!' }, /^WEBHOOK_SECRET_PREVIOUS must be/],
  [{ JWT_SECRET: 'hunter2' }, /JWT_SECRET must be 32 bytes/],
  [{ JWT_SECRET: undefined }, /JWT_SECRET or JWKS_URL/],
  [{ JWKS_URL: 'https://id.example' }, /JWT_ISSUER is not set\nJWT_AUDIENCE is not set/],
  [{ DATABASE_URL: 'mysql://ann:hunter2@db/photos' }, /DATABASE_URL must be of the form/],
  [{ UPSTASH_REDIS_REST_URL: 'redis://:hunter2@r' }, /UPSTASH_REDIS_REST_URL must be an https/],
  [{ LIMITER_OUTAGE: 'allow' }, /LIMITER_OUTAGE must be fallback or deny/],
  [{ LIMITER_TIMEOUT_MS: '1s' }, /LIMITER_TIMEOUT_MS must be a whole number/],
  [{ CORS_ORIGINS: 'app.example' }, /CORS_ORIGINS: "app.example" is not an origin/],
  [{ PLANS: '{"free":{"limits":{"photos.craete":[]}}}' }, /free\.limits.*photos\.craete/],
])('%j is refused by name, and no secret is quoted', (changes, message) => {
  expect(() => parse(changes)).toThrow(message)
  expect(() => parse(changes)).not.toThrow(/hunter2/)
})

describe('with settings missing', () => {
  const worker = useWorker({ vars: { SIGNING_SECRET: undefined, DATABASE_URL: undefined } })

  test('the Worker names them in its log, and serves nothing but errors', async () => {
    for (const path of ['/health', '/api/photos', '/login']) {
      const response = await worker.fetch(path)
      expect(await response.json()).toMatchObject({ status: 500, code: 'internal' })
    }
    await expect(worker.scheduled()).rejects.toThrow()

    expect(await worker.flushLogs()).toContainEqual({
      level: 'error',
      event: 'bad_settings',
      problems: ['DATABASE_URL is not set', 'SIGNING_SECRET is not set'],
    })
  })
})
