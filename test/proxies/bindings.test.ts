import { join } from 'node:path'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { shared } from '../support/shared.ts'

let miniflare: Miniflare
const logs = []

beforeAll(async () => {
  const { folder, main } = await shared('bundle', 'test/proxies/bindings-worker.ts')
  const { compatibilityDate, compatibilityFlags } = await shared('workerOptions')

  miniflare = new Miniflare(
    convertV4MiniflareOptions({
      name: 'bindings',
      compatibilityDate,
      compatibilityFlags,
      modules: [{ type: 'ESModule', path: join(folder, main) }],
      modulesRoot: folder,
      durableObjects: { COUNTER: 'Counter' },
      serviceBindings: { MAILER: { name: 'bindings', entrypoint: 'Mailer' } },
      r2Buckets: ['BUCKET'],
      kvNamespaces: ['KV'],
      d1Databases: ['DB'],
      host: '127.0.0.1',
      port: 0,
      cf: false,
      handleStructuredLogs: ({ message }) => logs.push(message),
    }),
  )
})

afterEach(() => expect(logs.join()).not.toContain('unknown_method'))
afterAll(() => miniflare?.dispose())

async function seenIn(name) {
  const response = await miniflare.dispatchFetch(`http://127.0.0.1/${name}`)
  return response.ok ? response.json() : response.text()
}

test("a Durable Object's stub", async () => {
  expect(await seenIn('stub')).toEqual({
    first: 2,
    second: 'rate_limited',
    property: 2,
    nested: 'Hello, Ada',
    nestedAgain: 'rate_limited',
    pipelined: 'Hello, Grace',
    fetched: 'fetched',
    hasItsId: true,
  })
})

test('a stub behind three proxies', async () => {
  expect(await seenIn('stackedStub')).toEqual({
    first: 2,
    second: 'rate_limited',
    session: 'forbidden',
    property: 2,
    calls: ['ok', 'rate_limited', 'forbidden'],
  })
})

test('a service binding', async () => {
  expect(await seenIn('service')).toEqual({
    failed: 'No address.',
    first: 'sent to Ada',
    second: 'rate_limited',
    pipelined: 'Hello, Grace',
    fetched: 'fetched',
    fetchedAgain: 'rate_limited',
  })
})

test('an R2 bucket', async () => {
  expect(await seenIn('r2')).toEqual({
    first: 3,
    second: 'rate_limited',
    stored: 'one',
    resumed: 'upload',
  })
})

test('a KV namespace, as a member of the whole env', async () => {
  expect(await seenIn('kv')).toEqual({ second: 'rate_limited', stored: 'one' })
})

test('a D1 database', async () => {
  expect(await seenIn('d1')).toEqual({
    first: [{ answer: 42 }],
    second: 'rate_limited',
    unruled: 42,
  })
})
