import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { createConfig, lintFromString } from '@redocly/openapi-core'
import { generateSource } from 'oazapfts'
import { expect, test } from 'vitest'
import { createApp } from '../../src/app.ts'
import { Container } from '../../src/container.ts'
import { sha256Of } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { tempFolder } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker({ withAssets: true })
const documentText = async () => (await worker.fetch('/openapi.json')).text()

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

test('it holds every route of the app but the pages, and no other', async () => {
  const app = createApp(new Container({ ...worker.vars, PHOTOS: {}, IMAGES: {}, FLOOD_GUARD: {} }))
  const served = app.routes
    .filter(({ method }) => method !== 'ALL')
    .filter(({ path }) => !/^\/(photos|login|logout|docs|$)/.test(path))
    .map(({ method, path }) => `${method} ${path.replaceAll(/:(\w+)(\{.*?\})?/g, '{$1}')}`)

  const described = Object.entries(JSON.parse(await documentText()).paths).flatMap(([path, item]) =>
    Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`),
  )
  expect(described.sort()).toEqual(served.sort())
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

async function generatedClient() {
  const folder = await tempFolder()
  const [document, client] = [join(folder, 'openapi.json'), join(folder, 'client.ts')]
  await writeFile(document, await documentText())

  // The temporary folder has no node_modules in which to find the client's runtime.
  const source = await generateSource(document, { argumentStyle: 'object' })
  await writeFile(
    client,
    source.replaceAll(/@oazapfts\/runtime[\w/]*/g, (name) => import.meta.resolve(name)),
  )

  const api = await import(client)
  api.defaults.baseUrl = worker.url
  api.defaults.headers = { authorization: `Bearer ${await worker.token()}` }
  return api
}

test('a client generated from it uploads, finds, edits, syncs and meets the limit', async () => {
  const api = await generatedClient()
  const upload = (bytes) => api.uploadPhoto({ body: { file: new File([bytes], 'dusk.jpg') } })
  const bytes = uniqueJpeg()

  const created = await upload(bytes)
  const { id } = created.data.data
  expect(created).toMatchObject({ status: 201, data: { data: { sha256: sha256Of(bytes) } } })

  await api.updatePhoto({ id, body: { caption: 'Dusk & dawn' } })
  const album = (await api.createAlbum({ body: { name: 'Skies' } })).data.data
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
})
