import { describe, expect, test } from 'vitest'
import { signUp, statusCounts } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const APP = 'https://app.example'

describe('around every route', () => {
  const worker = useWorker({ vars: { CORS_ORIGINS: APP } })

  test('an error is a problem whose request id is also a header', async () => {
    const { headers, body } = await (await signUp(worker)).get('/api/photos/no-such-id')

    expect(headers.get('content-type')).toBe('application/problem+json')
    expect(body).toEqual({
      type: 'about:blank',
      title: 'Not Found',
      status: 404,
      detail: expect.any(String),
      code: 'not_found',
      requestId: headers.get('x-request-id'),
    })
  })

  test.each([
    ['DELETE', '/api/photos', 'GET, HEAD, POST'],
    ['GET', '/api/photos/check', 'POST'],
    ['PATCH', '/api/photos/stats', 'GET, HEAD'],
    ['POST', `/api/albums/${crypto.randomUUID()}`, 'GET, HEAD, PUT, PATCH, DELETE'],
  ])('%s %s is 405, allowing %s', async (method, path, allow) => {
    const { code, headers } = await (await signUp(worker)).request(method, path)

    expect([code, headers.get('allow')]).toEqual(['method_not_allowed', allow])
  })

  test('a request logs one line, with no token or caption', async () => {
    const user = await signUp(worker)
    const { headers } = await user.upload(uniqueJpeg(), { caption: 'my secret' })

    expect(headers.get('server-timing')).toMatch(/^photos\.create;dur=\d+, total;dur=\d+$/)
    expect(await worker.flushLogs()).toEqual([
      {
        level: 'info',
        event: 'request',
        requestId: headers.get('x-request-id'),
        request: 'POST /api/photos',
        status: 201,
        user: user.id,
        method: 'photos.create',
        durationMs: expect.any(Number),
        outcome: 'ok',
      },
    ])
  })

  test('an SQL error is a 500 that shows its values to neither the client nor the log', async () => {
    const user = await signUp(worker)
    worker.neon.answer({ status: 400, code: '22P02', message: 'bad input: "my secret"' })

    const { body } = await user.post('/api/albums', { name: 'my secret' })
    const logs = JSON.stringify(await worker.flushLogs())

    expect(body).toMatchObject({ status: 500, code: 'internal' })
    expect(logs).toContain('SQLSTATE 22P02')
    expect(logs + JSON.stringify(body)).not.toMatch(/my secret|insert into/)
  })

  test('CORS lets the listed origin in, errors included, and no other', async () => {
    const asked = 'authorization,if-match,if-none-match'
    const from = async (origin, method) => {
      const headers = { origin, 'access-control-request-headers': asked }
      return (await worker.fetch('/api/photos', { method, headers })).headers
    }
    const [preflight, refused] = [await from(APP, 'OPTIONS'), await from(APP, 'GET')]

    expect(preflight.get('access-control-allow-headers')).toBe(asked)
    expect(refused.get('access-control-allow-origin')).toBe(APP)
    expect(refused.get('access-control-expose-headers')).toContain('Retry-After')
    expect(refused.get('access-control-expose-headers')).toContain('ETag')
    expect((await from('https://evil.example', 'GET')).has('access-control-allow-origin')).toBe(
      false,
    )
  })

  test("the listed origin may read a share's list, and no other", async () => {
    const user = await signUp(worker)
    const { body } = await user.post('/api/shares', { photoIds: [(await user.photo()).id] })
    const from = async (origin) =>
      (await fetch(body.data.url, { headers: { origin, accept: 'application/json' } })).headers

    expect((await from(APP)).get('access-control-allow-origin')).toBe(APP)
    expect((await from(APP)).get('vary')).toBe('Accept, Origin')
    expect((await from('https://evil.example')).has('access-control-allow-origin')).toBe(false)
  })

  test('readiness checks each service, at most once in 30 s', async () => {
    const status = async (path) => (await worker.fetch(path)).status
    const first = await Promise.all([1, 2, 3].map(() => status('/health/ready')))

    expect(first).toEqual([200, 200, 200])
    expect([worker.neon, worker.upstash, worker.r2].map((one) => one.count())).toEqual([1, 1, 1])

    worker.neon.fail()
    expect(await status('/health/ready')).toBe(200)
    await worker.setClockOffset(31_000)
    expect([await status('/health/ready'), await status('/health')]).toEqual([503, 200])
  })
})

describe('the flood guard', () => {
  const worker = useWorker({ floodLimit: 3 })

  // Seven, since the guard's minute may turn over once on the way.
  const sevenTimes = (call) => Promise.all(Array.from({ length: 7 }, call))

  test('stops one user before any service is called, and no other', async () => {
    const user = await signUp(worker)
    const answers = await sevenTimes(() => user.get('/api/albums'))
    const refused = answers.find(({ status }) => status === 429)

    expect(refused.body).toMatchObject({
      code: 'rate_limited',
      retryAfter: 60,
      'violated-policies': ['flood'],
    })
    expect(refused.headers.get('retry-after')).toBe('60')
    expect(worker.neon.count()).toBe(statusCounts(answers)[200])
    expect((await (await signUp(worker)).get('/api/albums')).status).toBe(200)
  })

  test.each(['/api/albums', '/health/ready'])(
    'stops an address on %s, but not its users',
    async (path) => {
      const answers = await sevenTimes(() => worker.fetch(path))

      expect(statusCounts(answers)[429]).toBeGreaterThan(0)
      expect((await (await signUp(worker)).get('/api/albums')).status).toBe(200)
    },
  )
})
