// Other people's clients, each with a mock for `fetch`.
import Cloudflare from 'cloudflare'
import OpenAI from 'openai'
import Stripe from 'stripe'
import { beforeEach, describe, expect, test } from 'vitest'
import { logged, MemoryLimiter, RateLimitError, rateLimited } from '../../src/proxies/index.ts'

const once = [{ name: 'once', max: 1, window: '1h' }]
const twice = [{ name: 'twice', max: 2, window: '1h' }]
const notFound = () => Response.json({ error: { type: 'invalid_request_error' } }, { status: 404 })
const idsOf = async (items) => (await Array.fromAsync(items)).map(({ id }) => id)

let requests: string[]

beforeEach(() => {
  requests = []
})

/** Answers by the end of the request's path, and with 404 for any other. */
function mockFetch(routes) {
  return async (input, init) => {
    const url = new URL(input)
    requests.push(url.pathname)

    const route = Object.keys(routes).find((path) => url.pathname.endsWith(path))
    const answer = route ? routes[route](url.searchParams, init) : notFound()
    return answer instanceof Response ? answer : Response.json(answer)
  }
}

const limited = (sdk, rules) =>
  rateLimited(sdk, { name: 'sdk', user: 'ada', limiter: new MemoryLimiter(), rules })

describe("OpenAI's SDK", () => {
  const question = { model: 'any', messages: [] }
  const chunk = (content) => `data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`

  const fetch = mockFetch({
    '/chat/completions': (_, { body }) =>
      JSON.parse(body).stream
        ? new Response(`${chunk('Hel')}${chunk('lo')}data: [DONE]\n\n`)
        : { id: 'answer' },
    '/images/generations': () => ({ created: 1 }),
    '/files': (query) =>
      query.has('after')
        ? { data: [{ id: 'b' }], has_more: false }
        : { data: [{ id: 'a' }], has_more: true },
  })
  const sdk = new OpenAI({ apiKey: 'key', baseURL: 'http://127.0.0.1/v1', fetch, maxRetries: 0 })

  test('a nested method is limited, also on a client derived with other options', async () => {
    const client = limited(sdk, { 'chat.completions.create': once })
    expect(await client.chat.completions.create(question)).toEqual({ id: 'answer' })

    const derived = client.withOptions({ timeout: 5000 })
    await expect(derived.chat.completions.create(question)).rejects.toThrow(RateLimitError)
    expect(derived).toBeInstanceOf(OpenAI)
    expect(requests).toHaveLength(1)
  })

  test('a stream is one call', async () => {
    const client = limited(sdk, { chat: once })
    const stream = await client.chat.completions.create({ ...question, stream: true })
    const chunks = await Array.fromAsync(stream)

    expect(chunks.map(({ choices }) => choices[0].delta.content)).toEqual(['Hel', 'lo'])
    await expect(client.chat.completions.create(question)).rejects.toThrow(RateLimitError)
  })

  test('a list is one call, however many pages it has, awaited or not', async () => {
    const client = limited(sdk, { 'files.list': twice })

    expect(await idsOf(client.files.list())).toEqual(['a', 'b'])
    expect(await idsOf(await client.files.list())).toEqual(['a', 'b'])
    await expect(idsOf(client.files.list())).rejects.toThrow(RateLimitError)
  })

  test('its errors keep their class, and are refunded', async () => {
    const client = limited(sdk, { images: once })

    await expect(client.images.createVariation({})).rejects.toThrow(OpenAI.NotFoundError)
    expect(await client.images.generate({ prompt: 'a cat' })).toEqual({ created: 1 })
    expect(client.constructor.NotFoundError).toBe(OpenAI.NotFoundError)
  })

  test.each([
    ['rateLimited', () => limited(sdk, { 'chat.completions.list': once })],
    ['logged', () => logged(sdk, { name: 'sdk', onCall() {} })],
  ])('behind %s, a method without a rule leaves its body unread', async (_, proxied) => {
    const response = await proxied().chat.completions.create(question).asResponse()

    expect(await response.json()).toEqual({ id: 'answer' })
  })
})

describe("Cloudflare's SDK", () => {
  const pages = { 1: [{ id: 'a' }], 2: [{ id: 'b' }] }
  const fetch = mockFetch({
    '/zones/a': () => ({ result: { id: 'a' } }),
    '/zones': (query) => ({ result: pages[query.get('page') ?? 1] ?? [], result_info: {} }),
    '/values/greeting': () => new Response('Hello'),
  })
  const sdk = new Cloudflare({ apiToken: 'key', baseURL: 'http://127.0.0.1', fetch, maxRetries: 0 })

  test('a method without a rule has all its members, beside one that has a rule', async () => {
    const client = limited(sdk, { 'zones.list': once })
    const { data, response } = await client.zones.get({ zone_id: 'a' }).withResponse()

    expect(data).toEqual({ id: 'a' })
    expect(response.status).toBe(200)
    expect(await idsOf(client.zones.list())).toEqual(['a', 'b'])
    await expect(client.zones.list()).rejects.toThrow(RateLimitError)
  })

  test('a method four levels down is limited, and gives its body as a stream', async () => {
    const { values } = limited(sdk, { 'kv.namespaces.values.get': once }).kv.namespaces
    const get = () => values.get('greeting', { account_id: 'a', namespace_id: 'b' })

    expect(await new Response((await get()).body).text()).toBe('Hello')
    await expect(get()).rejects.toMatchObject({ method: 'sdk.kv.namespaces.values.get' })
  })

  test('its errors keep their class', async () => {
    const missing = limited(sdk, { zones: once }).zones.get({ zone_id: 'missing' })

    await expect(missing).rejects.toThrow(Cloudflare.NotFoundError)
  })
})

describe("Stripe's SDK", () => {
  const fetch = mockFetch({
    '/checkout/sessions': () => ({ id: 'session' }),
    '/customers': (query) =>
      query.has('starting_after')
        ? { data: [{ id: 'b' }], has_more: false }
        : { data: [{ id: 'a' }], has_more: true },
  })
  const httpClient = Stripe.createFetchHttpClient(fetch)
  const sdk = new Stripe('key', { httpClient, host: '127.0.0.1', telemetry: false })

  test('a nested method is limited', async () => {
    const { sessions } = limited(sdk, { 'checkout.sessions.create': once }).checkout

    expect(await sessions.create({})).toEqual({ id: 'session' })
    await expect(sessions.create({})).rejects.toThrow(RateLimitError)
  })

  test('a list pages by itself, with a rule and without', async () => {
    const unruled = limited(sdk, { 'customers.create': once }).customers.list()
    const ruled = limited(sdk, { customers: once }).customers.list()

    expect(await idsOf(ruled)).toEqual(['a', 'b'])
    expect(await idsOf(await unruled.autoPagingToArray({ limit: 5 }))).toEqual(['a', 'b'])
  })

  test('its errors keep their class', async () => {
    const client = limited(sdk, { customers: once })
    const { StripeInvalidRequestError } = client.errors

    await expect(client.customers.retrieve('missing')).rejects.toThrow(StripeInvalidRequestError)
    expect(StripeInvalidRequestError).toBe(Stripe.errors.StripeInvalidRequestError)
  })
})
