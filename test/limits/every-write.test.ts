// Walks the routes of the app itself, so a new write fails here until it has a rule.
import { randomUUID } from 'node:crypto'
import { beforeAll, expect, test } from 'vitest'
import { createApp } from '../../src/app.ts'
import { BUILT_IN_PLANS, Container } from '../../src/container.ts'
import { formWith } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { findResources, sampleFields } from '../support/resources.ts'
import { CHUNK_TYPE } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'
import { signedIn } from '../web/visitor.ts'

const OPERATOR_ONLY = 'it takes the admin token, and the operator has no plan'

/** The routes that may have no rule, and why. */
const EXCEPTIONS = {
  'POST /api/photos/check': 'it only reads, and is a POST for the size of its body',
  'POST /login': 'it only sets a cookie, and the flood guard counts wrong tokens',
  'POST /logout': 'it only clears a cookie',
  'PATCH /admin/users/{id}': OPERATOR_ONLY,
  'DELETE /admin/users/{id}': OPERATOR_ONLY,
  'PATCH /admin/photos/{id}': OPERATOR_ONLY,
  'DELETE /admin/photos/{id}': OPERATOR_ONLY,
  'POST /admin/recover': OPERATOR_ONLY,
  'POST /admin/ping-webhook': OPERATOR_ONLY,
}

const ID = randomUUID()
const json = (fields) => ({
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(fields),
})
const form = (fields) => ({ body: new URLSearchParams(fields) })
const tus = (headers, body) => ({ headers: { 'tus-resumable': '1.0.0', ...headers }, body })

/** For the routes that refuse an empty body before they call a repository. */
const REQUESTS = {
  'POST /api/photos': () => ({ body: uniqueJpeg() }),
  'POST /api/photos/bulk': () => json({ action: 'trash', ids: [ID] }),
  'POST /api/albums/{id}/photos': () => json({ add: [ID] }),
  'POST /api/shares': () => json({ albumId: ID }),
  'POST /api/uploads': () => tus({ 'upload-length': 9 }),
  'PATCH /api/uploads/{id}': () => tus({ 'upload-offset': 0, 'content-type': CHUNK_TYPE }, 'a'),
  'DELETE /api/uploads/{id}': () => tus(),
  'POST /photos/upload': () => ({ body: formWith(uniqueJpeg()) }),
  'POST /photos/selection': () => form({ action: 'trash', ids: ID }),
  'POST /photos/shares': () => form({ albumId: ID }),
}

const { free } = BUILT_IN_PLANS
const { 'albums.delete': _, 'photos.endUpload': __, ...otherLimits } = free.limits
const worker = useWorker({
  vars: { PLANS: { ...BUILT_IN_PLANS, holed: { ...free, limits: otherLimits } } },
})

let writes: string[]
let resources: string[]

beforeAll(async () => {
  const app = createApp(new Container({ ...worker.vars, PHOTOS: {}, IMAGES: {}, FLOOD_GUARD: {} }))
  const routed = app.routes.map(
    ({ method, path }) => `${method} ${path.replaceAll(/:(\w+)(\{[^/]*\})?/g, '{$1}')}`,
  )

  // The document also has what a middleware serves, as one does for tus.
  const { paths } = await (await worker.fetch('/openapi.json')).json()
  const described = Object.entries(paths).flatMap(([path, operations]) =>
    Object.keys(operations).map((method) => `${method.toUpperCase()} ${path}`),
  )

  writes = [...new Set([...routed, ...described])]
    .filter((route) => /^(POST|PUT|PATCH|DELETE) /.test(route))
    // The upload page has some of the API's handlers under a second path.
    .filter((route) => !route.includes(' /photos/upload/api/'))
    .sort()
  resources = (await findResources(worker)).map(({ path }) => path)
})

async function requestFor(route, { api }) {
  const [method, path] = route.split(' ')
  if (route in REQUESTS) return REQUESTS[route]()
  if (!path.startsWith('/api/')) return form({ name: 'Sample' })

  const isCreate = method === 'POST' && resources.includes(path)
  return json(isCreate ? await sampleFields(worker, api, path) : {})
}

/** An answer has the limit headers only if the limiter judged the call by a rule. */
async function writesWithNoRule(plan) {
  const found = []

  for (const route of writes.filter((one) => !(one in EXCEPTIONS))) {
    const [method, path] = route.split(' ')
    const user = await signedIn(worker, { plan })
    const { headers, body } = await requestFor(route, user)

    const answer = await user.get(path.replaceAll(/\{\w+\}/g, ID), {
      method,
      headers: { authorization: `Bearer ${user.api.token}`, ...headers },
      body,
    })
    if (!answer.headers.has('x-ratelimit-limit')) found.push({ route, status: answer.status })
  }
  return found
}

test.each(Object.keys(BUILT_IN_PLANS))('every write meets a rule on %s', async (plan) => {
  const advice = 'Give it a rule in its feature. If it was refused as invalid, add it to REQUESTS.'

  expect(await writesWithNoRule(plan), advice).toEqual([])
})

test('the walk finds each route whose rule is taken away', async () => {
  expect(await writesWithNoRule('holed')).toEqual([
    { route: 'DELETE /api/albums/{id}', status: 404 },
    { route: 'DELETE /api/uploads/{id}', status: 404 },
    { route: 'POST /photos/albums/{id}/delete', status: 404 },
  ])
})

test('each exception and each request is for a route that exists', () => {
  expect(writes).toEqual(expect.arrayContaining(Object.keys({ ...EXCEPTIONS, ...REQUESTS })))
})
