import { randomUUID } from 'node:crypto'
import { beforeAll, expect, test } from 'vitest'
import { STATUS_BY_CODE } from '../../src/http/problems.ts'
import { formWith, sha256Of, signUp } from '../support/api.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { heifWith } from '../support/images-heif.ts'
import { createSample, findResources, parentsOf, sampleFields } from '../support/resources.ts'
import { CHUNK_TYPE } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'
import { Contract } from './contract.ts'

/** A resource that is generated later is in the second test. */
const BUILT_IN_TAGS = [
  'Photos',
  'Resumable uploads',
  'Albums',
  'Shares',
  'Guests',
  'Account',
  'Sync',
  'Images',
  'Health',
  'Operator',
  'Description',
]

const rule = (max) => ({ 'photos.create': [{ name: 'uploads', max, window: '1h' }] })
const PLANS = {
  free: { maxPhotoBytes: 10_000, limits: rule(100) },
  single: { limits: rule(1) },
  full: { quota: { photos: 1 }, limits: {} },
}

const worker = useWorker({ vars: { PLANS, BODY_TIMEOUT_MS: 2000 } })
let contract: Contract

beforeAll(async () => {
  contract = new Contract(await (await worker.fetch('/openapi.json')).json())
})

const TUS = { 'tus-resumable': '1.0.0', 'upload-offset': '0', 'content-type': CHUNK_TYPE }

const unfinishedBody = () => new ReadableStream({ start: (body) => body.enqueue(Buffer.from('{')) })

/** Calls operations by their id as one user. Each answer must have that status and fit the document. */
async function caller(claims?, token?) {
  const authorization = `Bearer ${token ?? (await worker.token(claims))}`

  return async (status, operationId, { params, query, json, url, headers, ...init } = {}) => {
    const { method, path } = contract.operation(operationId)
    const filled = path.replaceAll(/\{(\w+)\}/g, (_, name) => params?.[name] ?? randomUUID())

    const response = await worker.fetch(url ?? `${filled}?${new URLSearchParams(query)}`, {
      method: method.toUpperCase(),
      headers: { authorization, ...(path.startsWith('/api/uploads') && TUS), ...headers },
      body: JSON.stringify(json),
      ...init,
    })
    expect(response.status, operationId).toBe(status)
    return contract.check(operationId, response)
  }
}

test('every operation succeeds as described', async () => {
  const call = await caller()
  const body = jpegWith({ make: 'Acme', takenAt: '2024-04-13T20:35:31', iso: 100, fNumber: 1.8 })
  const { data: photo } = await call(201, 'uploadPhoto', { body })
  const { data: album } = await call(201, 'createAlbum', { json: { name: 'Nepal' } })
  const [ofPhoto, ofAlbum] = [{ params: { id: photo.id } }, { params: { id: album.id } }]
  const ofBoth = { params: { id: album.id, photoId: photo.id } }

  await call(200, 'uploadPhoto', { body: formWith(body) })
  await call(204, 'setPhotoPreview', { ...ofPhoto, body: uniqueJpeg() })
  await call(204, 'setPhotoThumbnail', { ...ofPhoto, body: uniqueJpeg() })
  await call(204, 'addPhotoToAlbum', ofBoth)
  await call(200, 'listPhotos', { query: { with: 'albums', withCount: 'albums', page: 1 } })
  await call(200, 'listAlbums', { query: { withCount: 'photos' } })
  await call(200, 'getPhoto', ofPhoto)
  await call(200, 'getAlbum', ofAlbum)
  await call(200, 'updatePhoto', { ...ofPhoto, json: { caption: 'Dusk' } })
  await call(200, 'putPhoto', { ...ofPhoto, json: { caption: null } })
  await call(200, 'updateAlbum', { ...ofAlbum, json: { description: 'Spring' } })
  await call(200, 'putAlbum', { ...ofAlbum, json: { name: 'Tibet' } })
  await call(200, 'checkPhotos', { json: { sha256: [photo.sha256, sha256Of('new')] } })
  await call(200, 'changePhotos', {
    json: { action: 'update', ids: [photo.id], changes: { addTags: ['sky'] } },
  })
  await call(200, 'changeAlbumPhotos', { ...ofAlbum, json: { add: [photo.id, randomUUID()] } })
  await call(200, 'listAlbums', { query: { with: 'cover' } })
  const { data: share } = await call(201, 'createShare', { json: { albumId: album.id } })
  await call(200, 'listShares')
  await call(200, 'getShare', { params: share })
  const asGuest = { url: share.url, headers: { accept: 'application/json' } }
  const { data: shared } = await call(200, 'listSharedPhotos', asGuest)
  const url = shared[0].urls.thumbnail
  await call(200, 'getSharedImage', { url })
  await call(206, 'getSharedImage', { url, headers: { range: 'bytes=0-9' } })
  await call(304, 'getSharedImage', { url, headers: { 'if-none-match': '*' } })
  await call(204, 'deleteShare', { params: share })
  await call(404, 'listSharedPhotos', asGuest)
  await call(404, 'getSharedImage', { url })
  await call(200, 'getTimeline')
  for (const list of ['listPhotos', 'listShares', 'getTimeline']) {
    await call(304, list, { headers: { 'if-none-match': '*' } })
  }
  await call(200, 'listTags')
  await call(204, 'emptyTrash')
  await call(200, 'getPhotoStats')
  await call(200, 'getImage', { url: photo.urls.thumbnail })
  await call(200, 'listChanges')
  await call(204, 'removePhotoFromAlbum', ofBoth)
  await call(204, 'deleteAlbum', ofAlbum)
  await call(204, 'deletePhoto', ofPhoto)
  await call(200, 'listChanges')
  await call(200, 'restorePhoto', ofPhoto)
  for (const id of ['getMe', 'getHealth', 'getReadiness', 'getOpenApiDocument']) await call(200, id)

  await call(200, 'discoverResumableUploads')
  await call(201, 'createResumableUpload', { headers: { 'upload-length': body.length } })
  const [params] = await worker.sql('select id from resumable_uploads')
  await call(204, 'appendToResumableUpload', { params, body })
  await call(409, 'appendToResumableUpload', { params, body })
  await call(412, 'endResumableUpload', { params, headers: { 'tus-resumable': '0.2.2' } })
  await call(200, 'resumeResumableUpload', { params })
  await call(200, 'getResumableUpload', { params })
  await call(204, 'endResumableUpload', { params })

  const operator = await caller({}, worker.vars.ADMIN_TOKEN)
  const ofUser = { params: { id: 'ann' } }
  await worker.scheduled()
  await operator(200, 'adminUpdateUser', {
    ...ofUser,
    json: { plan: 'single', quota: { photos: 1 } },
  })
  await operator(200, 'adminGetUser', ofUser)
  await operator(200, 'adminListUsers')
  await operator(200, 'adminListUserChanges', ofUser)
  await operator(200, 'adminPingWebhook')
  await operator(204, 'adminEraseUser', ofUser)
  await worker.sql('update photos set public = true where id = $1', [photo.id])
  await call(200, 'fetchPublicImage', { params: { id: photo.id, variant: 'thumbnail' } })
  await operator(200, 'adminUpdatePhoto', { ...ofPhoto, json: { held: true } })
  await operator(200, 'adminListHeldPhotos', { query: { held: true } })
  await operator(200, 'adminGetPhoto', ofPhoto)
  await operator(204, 'adminDeletePhoto', ofPhoto)
  await operator(200, 'adminGetStatus')
  await operator(200, 'adminRecover', { json: { dryRun: true } })
  await call(204, 'eraseMe')

  const builtIn = contract.operations.filter(({ tags }) => BUILT_IN_TAGS.includes(tags[0]))
  expect(contract.succeeded).toEqual(new Set(builtIn.map(({ operationId }) => operationId)))
})

test('every resource, generated ones too, succeeds as described', async () => {
  const user = await signUp(worker)
  const call = await caller({ sub: user.id })
  const types = (await user.get('/api/changes?types=none')).body.detail.match(/Allowed: (.*)\./)[1]
  const resources = await findResources(worker)
  expect(resources.map(({ name }) => name)).toContain('Album')

  for (const { path, name, listId, hasTrash } of resources) {
    const json = await sampleFields(worker, user, path)
    const parents = await parentsOf(worker, path)
    for (const { field, path } of parents)
      json[field] ??= (await createSample(worker, user, path)).id

    const retried = { json, headers: { 'idempotency-key': name } }
    const params = { id: (await call(201, `create${name}`, retried)).data.id }
    const query = { with: parents.map(({ field }) => field.replace(/Id$/, '')).join(';') }

    await call(200, `create${name}`, retried)
    await call(200, listId, { query })
    await call(200, `get${name}`, { params, query })
    await call(200, `update${name}`, { params, json })
    await call(200, `put${name}`, { params, json })
    await call(200, 'listChanges', { query: { types } })
    await call(204, `delete${name}`, { params })
    if (hasTrash) await call(200, `restore${name}`, { params })
  }
})

test('every operation refuses a wrong method, token or id as described', async () => {
  const call = await caller()
  const operator = await caller({}, worker.vars.ADMIN_TOKEN)

  for (const { operationId, path, method, security, requestBody } of contract.operations) {
    // These two are on paths whose other operations show the 405.
    if (!['head', 'options'].includes(method)) {
      await (security?.length ? operator : call)(405, operationId, { method: 'PROPFIND' })
    }
    if (security?.length === 0) continue

    await call(401, operationId, { headers: { authorization: 'Bearer nonsense' } })
    if (!security && path.includes('{id}'))
      await call(404, operationId, { json: requestBody && {} })
  }
})

test('every error code is answered as described', async () => {
  const call = await caller()
  const [single, full] = [await caller({ plan: 'single' }), await caller({ plan: 'full' })]
  const reader = await caller({ scope: 'photos:read' })
  const upload = (as, status, options) =>
    as(status, 'uploadPhoto', { body: uniqueJpeg(), ...options })

  await Promise.all([upload(single, 201), upload(full, 201)])
  const { data: heic } = await upload(call, 201, { body: heifWith({}) })
  const { meta } = await call(200, 'listChanges')

  const problems = [
    await call(400, 'createAlbum', { body: '{' }),
    await call(400, 'listPhotos', { query: { orderBy: 'path' } }),
    await call(401, 'getMe', { headers: { authorization: '' } }),
    await upload(reader, 403),
    await upload(full, 403),
    await call(404, 'getPhoto'),
    await call(404, 'getImage', { url: heic.urls.thumbnail }),
    await call(405, 'getMe', { method: 'PUT' }),
    await call(408, 'createAlbum', { body: unfinishedBody(), duplex: 'half' }),
    await upload(call, 413, { body: uniqueJpeg({ bytes: 10_001 }) }),
    await upload(call, 415, { body: 'plain words' }),
    await call(422, 'createAlbum', { json: { name: '' } }),
    await upload(call, 422, { query: { sha256: sha256Of('other') } }),
    await upload(single, 429),
  ]

  const editor = await caller()
  const { data: album } = await editor(201, 'createAlbum', { json: { name: 'Nepal' } })
  problems.push(await editor(412, 'deleteAlbum', { params: album, headers: { 'if-match': '"0"' } }))

  const operator = await caller({}, worker.vars.ADMIN_TOKEN)
  await operator(200, 'adminUpdateUser', { params: { id: 'abuser' }, json: { suspended: true } })
  problems.push(await (await caller({ sub: 'abuser' }))(403, 'listPhotos'))
  await worker.bucket.put('installation', 'another')
  problems.push(await operator(409, 'adminRecover', { json: {} }))
  await worker.bucket.delete('installation')

  await call(204, 'eraseMe')
  problems.push(await call(410, 'listChanges', { query: { since: meta.cursor } }))
  worker.neon.answer({ status: 400, code: '22P02', message: 'bad input' })
  problems.push(await call(500, 'listPhotos'))
  worker.neon.heal()
  worker.neon.fail()
  problems.push(await call(503, 'listPhotos'))

  // No route needs a length, but the library's users may still throw that code.
  const codes = [...problems.map(({ code }) => code), 'length_required']
  expect(codes.sort()).toEqual(Object.keys(STATUS_BY_CODE).sort())
})

test('an image link answers ranges and conditions as described', async () => {
  const call = await caller()
  const url = (await call(201, 'uploadPhoto', { body: uniqueJpeg() })).data.urls.original

  await call(206, 'getImage', { url, headers: { range: 'bytes=0-9' } })
  await call(304, 'getImage', { url, headers: { 'if-none-match': '*' } })
  await call(403, 'getImage', { url: `${url}0` })
  await call(412, 'getImage', { url, headers: { 'if-match': '"other"' } })
  await call(416, 'getImage', { url, headers: { range: 'bytes=99999-' } })
})

test.each([
  ['a field that is not described', { status: 'ok', extra: 1 }, { 'x-request-id': '1' }],
  ['a wrong value', { status: 'fine' }, { 'x-request-id': '1' }],
  ['a missing header', { status: 'ok' }, {}],
  ['a header that is not described', { status: 'ok' }, { 'x-request-id': '1', allow: 'GET' }],
])('the check itself refuses %s', async (_, body, headers) => {
  await expect(contract.check('getHealth', Response.json(body, { headers }))).rejects.toThrow(
    'getHealth 200',
  )
})
