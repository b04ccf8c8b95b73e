import sharp from 'sharp'
import { expect, test } from 'vitest'
import { useWorker } from './worker.ts'

const entry = 'test/support/probe-worker.ts'
const worker = useWorker({ entry, vars: { PLANS: { free: {} } }, floodLimit: 1 })
const second = useWorker({ entry, sharing: worker, vars: { PLANS: undefined } })

const probe = async (path, init, on = worker) => (await on.fetch(path, init)).json()
const isStored = async (key) => (await worker.bucket.head(key)) !== null

test('each service is reached, and each round trip is recorded', async () => {
  expect(await probe('/sql')).toEqual({ value: [{ one: 1 }] })
  expect(await probe('/redis?counted')).toEqual({ value: 1 })
  expect(await probe('/multipart?parts')).toEqual({ value: 5 })

  expect(worker.neon.calls).toMatchObject([{ operation: 'query', text: 'select 1 as one' }])
  expect(worker.upstash.calls).toMatchObject([{ operation: 'incr', text: 'incr counted' }])
  expect(worker.r2.calls.map((call) => call.operation)).toEqual([
    'createMultipartUpload',
    'uploadPart',
    'complete',
  ])
})

test('a failed call has no effect, and one whose reply is lost has', async () => {
  worker.r2.fail(/early/)
  worker.r2.loseReply(/late/)
  worker.upstash.fail(/early/)
  worker.upstash.loseReply(/late/)

  for (const path of ['/put?early', '/put?late', '/redis?early', '/redis?late']) {
    expect(await probe(path)).toHaveProperty('error')
  }

  expect([await isStored('early'), await isStored('late')]).toEqual([false, true])
  expect(await worker.redis.command('MGET', 'early', 'late')).toEqual([null, '1'])
})

test('a held call takes effect on release, and a held reply before it', async () => {
  const faults = [worker.r2.hold(/call/), worker.r2.holdReply(/reply/)]
  const answers = Promise.all([probe('/put?call'), probe('/put?reply')])
  await Promise.all(faults.map((fault) => fault.reached))
  expect([await isStored('call'), await isStored('reply')]).toEqual([false, true])

  worker.r2.heal()
  expect(await answers).toEqual([{ value: 5 }, { value: 5 }])
})

test('only the nth call gets the chosen answer', async () => {
  worker.neon.answer({ status: 400, body: { message: 'no', code: '23505' } }, { nth: 2 })

  const codes = []
  for (let call = 0; call < 3; call++) codes.push((await probe('/sql')).code)

  expect(codes).toEqual([undefined, '23505', undefined])
})

test('Images works, and can be made to throw a coded error', async () => {
  const create = { width: 8, height: 8, channels: 3, background: 'red' }
  const post = { method: 'POST', body: await sharp({ create }).png().toBuffer() }
  expect(await probe('/resize', post)).toEqual({ value: 'image/webp' })

  worker.images.answer({ code: 9422, message: 'over the cap' })
  expect(await probe('/resize', post)).toEqual({ error: 'over the cap', code: 9422 })
})

test('the clock shifts', async () => {
  const day = 86_400_000
  const before = Date.now()
  await worker.setClockOffset(day)

  expect(Math.min(...(await probe('/now')).value)).toBeGreaterThan(before + day - 1000)
})

test('logs are parsed, cron runs to its end, and the flood guard has its limit', async () => {
  await probe('/log')
  await worker.scheduled()
  const floods = [await probe('/flood'), await probe('/flood'), await probe('/flood')]

  expect(await worker.flushLogs()).toEqual([{ event: 'probed' }])
  expect(await isStored('swept')).toBe(true)
  expect(floods).toContainEqual({ value: false })
})

test('a second instance shares the services, and may differ in its settings', async () => {
  const onBoth = (path) => Promise.all([worker, second].map((on) => probe(path, {}, on)))
  const puts = await Promise.all(Array.from({ length: 20 }, (_, n) => onBoth(`/put?both-${n}`)))
  await probe('/put?from-second', {}, second)
  await onBoth('/redis?shared')

  expect(puts.flat()).toEqual(Array(40).fill({ value: 5 }))
  expect(await isStored('from-second')).toBe(true)
  expect(await worker.redis.command('GET', 'shared')).toBe('2')
  expect(await onBoth('/setting')).toEqual([{ value: '{"free":{}}' }, { value: null }])
})
