import { readFile } from 'node:fs/promises'
import { createConfig, lintFromString } from '@redocly/openapi-core'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { createApp } from '../../src/app.ts'
import { Container } from '../../src/container.ts'
import { jsonBody } from '../../src/http/body/json-body.ts'
import { serveOpenApi } from '../../src/http/openapi/document.ts'
import { addRoute, newRoutes } from '../../src/http/routes.ts'
import { copyCheckout } from '../cli/generator/checkout-copy.ts'
import { shell } from '../generated/commands.ts'
import { RELEASES, readBaseline } from '../released/releases.ts'
import { sha256Of } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { clientSource, generatedClient } from './generated-client.ts'

const worker = useWorker({ withAssets: true })
const documentText = async () => (await worker.fetch('/openapi.json')).text()

const todaysDocument = async () => JSON.parse(await documentText())

test("it passes Redocly's strict rules", async () => {
  const config = await createConfig({ extends: ['recommended-strict'] })
  const lint = async (source) =>
    (await lintFromString({ source, config })).map(
      ({ ruleId, message, location }) => `${ruleId} at ${location[0].pointer}: ${message}`,
    )
  const source = await documentText()

  expect(await lint(source)).toEqual([])
  expect(await lint(source.replace('"getPhoto"', '"listPhotos"'))).toEqual([
    expect.stringContaining('operationId-unique'),
  ])
})

const PAGES = /^\/(photos|login|logout|docs|shared\/[^/]+$|$)/

/** What is amiss between an app's router and its document, but for middleware and the pages. */
function strayRoutes(app) {
  const nameOf = ({ method, path }) =>
    `${method.toUpperCase().replace('HEAD', 'GET')} ${path.replaceAll(/:(\w+)(\{.*?\})?/g, '{$1}')}`
  const mounted = app.routes.filter(({ method, path }) => method !== 'ALL' && !PAGES.test(path))
  const isDeclared = ({ handler }) => handler.name === 'serveDeclared'
  const declared = mounted.filter(isDeclared).map(nameOf)
  const described = app.openAPIRegistry.definitions.flatMap(({ route }) => route ?? []).map(nameOf)

  return {
    mountedByHand: mounted.filter((route) => !isDeclared(route)).map(nameOf),
    describedByHand: described.filter((name) => !declared.includes(name)),
  }
}

test('every route but the pages is declared with addRoute', () => {
  const app = createApp(new Container({ ...worker.vars, PHOTOS: {}, IMAGES: {}, FLOOD_GUARD: {} }))
  expect(strayRoutes(app)).toEqual({ mountedByHand: [], describedByHand: [] })

  app.get('/api/plain', (c) => c.text(''))
  app.openapi({ method: 'put', path: '/api/stock', responses: {} }, (c) => c.text(''))
  app.openAPIRegistry.registerPath({ method: 'post', path: '/api/unserved', responses: {} })
  expect(strayRoutes(app)).toEqual({
    mountedByHand: ['GET /api/plain', 'PUT /api/stock'],
    describedByHand: ['PUT /api/stock', 'POST /api/unserved'],
  })
})

test('/docs loads its viewer and all else from the static assets', async () => {
  const html = await (await worker.fetch('/docs')).text()
  const files = [...html.matchAll(/<(?:script|link|img)[^>]* (?:src|href)="(.*?)"/g)]

  expect(files.map(([, path]) => path)).toContain('/assets/vendor/rapidoc-min.js')
  await worker.forget()

  for (const [, path] of files) {
    const source = await readFile(new URL(`../../src/web/public${path}`, import.meta.url), 'utf8')
    expect(await (await worker.fetch(path)).text()).toBe(source)
  }
  expect(await worker.flushLogs()).toEqual([])
})

/** The paths of the schemas that have no name, among the bodies and the objects at any depth. */
function unnamedSchemas(node, path = '') {
  if (typeof node !== 'object' || node === null) return []

  const isBody = /content \S+ schema$/.test(path)
  const isNamed = node.$ref !== undefined || /^ components schemas \w+$/.test(path)
  const own = (isBody || node.properties !== undefined) && !isNamed ? [path] : []

  return [
    ...own,
    ...Object.entries(node).flatMap(([key, item]) => unnamedSchemas(item, `${path} ${key}`)),
  ]
}

test('every body, envelope and nested object has a name', async () => {
  const unnamedBefore = unnamedSchemas(readBaseline(RELEASES[0], 'openapi'))

  expect(unnamedSchemas(await todaysDocument())).toEqual([])
  expect(unnamedBefore).toContain(' components schemas Photo properties exif')
})

/** The fields that have a `default`. openapi-typescript makes them required. */
function fieldsWithDefault(node) {
  if (typeof node !== 'object' || node === null) return []

  const own = Object.entries(node.properties ?? {}).filter(([, field]) => 'default' in field)
  return [...own.map(([name]) => name), ...Object.values(node).flatMap(fieldsWithDefault)]
}

test('no field has a default, so an optional one stays optional in a generated client', async () => {
  expect(fieldsWithDefault(await todaysDocument())).toEqual([])
  expect(fieldsWithDefault(readBaseline(RELEASES[1], 'openapi'))).toEqual(['add', 'remove'])
})

test("a default at any depth of a route's body is given in words", async () => {
  const stars = z.int().default(3).describe('How good')
  const app = newRoutes()
  addRoute(app, 'post', '/notes', {
    operationId: 'createNote',
    body: jsonBody('Note', z.object({ parts: z.array(z.object({ stars }).or(z.string())) })),
    responses: {},
  })
  serveOpenApi(app)

  const { Note } = (await (await app.request('/openapi.json')).json()).components.schemas

  expect(Note.properties.parts.items.anyOf[0].properties).toEqual({
    stars: { type: 'integer', description: 'How good. By default `3`' },
  })
})

test("in a generated client, a change's type and deleted narrow its data", async () => {
  const copy = await copyCheckout([])
  copy.write('client.ts', await clientSource(await todaysDocument()))
  copy.write(
    'sync.ts',
    `import type { Album, Change, Photo } from './client.js'

    export function apply(change: Change): void {
      // @ts-expect-error
      change.data.id
      if (change.deleted) change.data satisfies null
      else if (change.type === 'photo') change.data satisfies Photo
      else if (change.type === 'album') change.data satisfies Album
    }`,
  )

  const tsc = 'npx tsc --ignoreConfig --noEmit --strict --skipLibCheck --module nodenext sync.ts'
  expect(await shell(copy, tsc)).toEqual({ status: 0, output: '' })
})

// oazapfts calls a body's argument after its schema, or `body` if the schema has no name.
test.each([
  ['it', todaysDocument, (name, body) => ({ [name]: body })],
  ['version 1', () => readBaseline(RELEASES[0], 'openapi'), (_name, body) => ({ body })],
])(
  'a client generated from %s uploads, finds, edits, syncs and meets the limit',
  async (_, document, named) => {
    const api = await generatedClient(worker, await document())
    const upload = (bytes) =>
      api.uploadPhoto(named('uploadPhotoForm', { file: new File([bytes], 'dusk.jpg') }))
    const bytes = uniqueJpeg()

    const created = await upload(bytes)
    const { id } = created.data.data
    expect(created).toMatchObject({ status: 201, data: { data: { sha256: sha256Of(bytes) } } })

    await api.updatePhoto({ id, ...named('updatePhotoBody', { caption: 'Dusk & dawn' }) })
    const album = (await api.createAlbum(named('createAlbumBody', { name: 'Skies' }))).data.data
    await api.addPhotoToAlbum({ id: album.id, photoId: id })

    const found = await api.listPhotos({ q: 'k & d', album: album.id })
    expect(found.data.data).toMatchObject([{ id, filename: 'dusk.jpg', caption: 'Dusk & dawn' }])

    await api.deletePhoto({ id, force: true })
    expect((await api.listChanges({})).data.data).toContainEqual(
      expect.objectContaining({ id, deleted: true }),
    )

    await Promise.all(Array.from({ length: 9 }, () => upload(uniqueJpeg())))
    const refused = await upload(uniqueJpeg())
    expect(refused).toMatchObject({ status: 429, data: { 'violated-policies': ['uploads'] } })
    expect(refused.headers.get('retry-after')).toBe(String(refused.data.retryAfter))
  },
)
