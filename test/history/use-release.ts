// A day in the life of a small installation, which leaves rows in every table, each kind of object
// in the bucket, and each kind of limiter state in Redis.
import { expect } from 'vitest'
import { send } from '../released/requests.ts'
import { everyRow } from '../released/snapshot.ts'
import { formWith, sha256Of, signUp } from '../support/api.ts'
import { jpegWith, picture, uniqueJpeg } from '../support/images.ts'
import { visitor } from '../web/visitor.ts'
import { pathOf, useLibrary } from './use-library.ts'

/** The buckets drain so slowly that their figures do not move while a test runs. */
export const VARS = {
  JWT_SECRET: 'a test key, which signs no real token',
  SIGNING_SECRET: 'a test key, which signs no real link',
  PLANS: {
    free: {
      quota: { photos: 100 },
      limits: {
        'photos.create': [
          { name: 'uploads', max: 6, window: '10m' },
          { name: 'upload-bytes', unit: 'bytes', max: 50_000, window: '366d' },
        ],
        'photos.update': [{ name: 'edits', algorithm: 'bucket', max: 10, window: '366d' }],
        'albums.create': [{ name: 'albums', max: 3, window: '5m', ban: '1h' }],
      },
    },
    studio: {
      maxVideoBytes: 1_000_000,
      limits: {
        'shares.create': [{ name: 'shares', max: 5, window: '1d', refund: false }],
      },
    },
  },
}

const CAMERA = {
  make: 'Acme',
  model: 'One',
  lens: '26mm',
  iso: 100,
  fNumber: 1.8,
  exposureTime: 0.004,
  focalLength: 5.1,
  orientation: 6,
  takenAt: '2024-04-13T20:35:31',
  takenOffset: '+05:45',
  latitude: 27.694,
  longitude: -85.32,
}

/** Returns what clients hold afterwards, and the answers to a list of reads. */
export async function useRelease(worker) {
  const ada = await signUp(worker, { sub: 'ada' })
  const grace = await signUp(worker, { sub: 'grace' })
  const erased = await signUp(worker, { sub: 'erased' })

  const dusk = await ada.photo(jpegWith(CAMERA), { filename: 'Café "50%".jpg', caption: 'Dusk 🌄' })
  const drawing = await ada.photo(formWith(await picture().png().toBuffer(), { name: 'Пляж.png' }))
  const older = await ada.photo(jpegWith({ make: 'Acme', takenAt: '2019-07-24T11:25:40' }))
  const [trashed, purged, cutShort] = [await ada.photo(), await ada.photo(), await ada.photo()]
  const nepal = await ada.album({ name: 'Nepal', description: 'Spring\n2024' })
  const [dropped] = [await ada.album({ name: 'Dropped' }), await ada.album({ name: 'Empty' })]
  const midFeed = (await ada.get('/api/changes')).meta.cursor

  for (const { id } of [dusk, drawing, trashed])
    await ada.put(`/api/albums/${nepal.id}/photos/${id}`)
  await ada.patch(`/api/photos/${older.id}`, { caption: 'Edited' })
  await ada.delete(`/api/albums/${dropped.id}`)
  await ada.delete(`/api/photos/${trashed.id}`)
  await ada.delete(`/api/photos/${purged.id}?force=true`)

  // An edit that fails leaves a refund in its bucket.
  await ada.patch(`/api/photos/${purged.id}`, { caption: 'Too late' })

  await grace.photo()
  await grace.photo()
  await erased.photo()
  await erased.album()
  const library = await useLibrary(worker)

  // The caption is too long for the object's metadata, so it gets an object of its own.
  const backupRows = await everyRow(worker)
  const lin = await signUp(worker, { sub: 'lin' })
  const { id, caption } = await lin.photo(formWith(uniqueJpeg(), { caption: '湖'.repeat(700) }))

  const erasedFeed = (await erased.get('/api/changes')).meta.cursor
  await erased.delete('/api/me')
  await worker.scheduled()

  const outage = worker.r2.fail('delete')
  expect((await ada.delete(`/api/photos/${cutShort.id}?force=true`)).status).toBe(503)
  outage.release()

  const held = {
    ...library.held,
    backup: { rows: backupRows, laterPhoto: { id, caption } },
    links: [
      await linkTo(worker, dusk.urls.original, `originals/${dusk.id}`),
      await linkTo(worker, drawing.urls.preview, `renditions/${drawing.id}/preview`),
      await linkTo(worker, drawing.urls.thumbnail, `renditions/${drawing.id}/thumbnail`),
    ],
    refusals: [await refusalAt(ada, '/api/photos'), await refusalAt(ada, '/api/albums')],
    cookie: await sessionOf(worker, ada),
    endOfGracesFeed: (await grace.get('/api/changes')).meta.cursor,
  }
  for (const [url, key] of library.links) held.links.push(await linkTo(worker, url, key))

  async function secondPage(query) {
    const { meta } = await ada.get(`/api/photos?limit=1&${query}`)
    return `/api/photos?limit=1&${query}&cursor=${meta.nextCursor}`
  }
  const sha256 = [dusk.sha256, trashed.sha256, purged.sha256, sha256Of(uniqueJpeg())]

  const reads = [
    ['every photo', ada, '/api/photos?trashed=with&with=albums&withCount=albums'],
    ['every album', ada, '/api/albums?withCount=photos'],
    ["another user's photos", grace, '/api/photos'],
    ["an album's photos", ada, `/api/photos?album=${nepal.id}&filter=id`],
    ['a search of photos', ada, '/api/photos?q=ПЛЯЖ&filter=id'],
    ['a search of albums', ada, '/api/albums?q=SPRING&filter=id'],
    ['a cursor by upload time', ada, await secondPage('filter=id')],
    ['a cursor by date', ada, await secondPage('filter=id&orderBy=takenAt')],
    ['a cursor by text', ada, await secondPage('filter=id&orderBy=caption')],
    ['the whole feed', ada, '/api/changes'],
    ['a sync cursor', ada, `/api/changes?since=${midFeed}`],
    ["an erased account's sync cursor", erased, `/api/changes?since=${erasedFeed}`],
    ['known contents', ada, '/api/photos/check', { json: { sha256 } }],
    ['the statistics', ada, '/api/photos/stats'],
    ['usage and limits', ada, '/api/me'],
    ...library.reads,
  ]

  const answers = []
  for (const [about, user, path, { json, headers } = {}] of reads) {
    const request = { user: user.id, method: json ? 'POST' : 'GET', path, json, headers }
    const { status, body } = await send(worker, request)
    const lasting = status === 200 ? body : { code: body.code }
    answers.push({ about, ...request, status, body: lasting })
  }
  return { held, answers }
}

async function linkTo(worker, url: string, key: string) {
  const response = await worker.fetch(url)
  await response.bytes()

  expect(response.status).toBe(200)
  const disposition = response.headers.get('content-disposition')
  return { path: pathOf(url), key, disposition }
}

async function refusalAt(user, path: string) {
  const { status, body } = await user.post(path, { name: 'Refused' })

  expect(status).toBe(429)
  return { path, violated: body['violated-policies'], retryAt: body.detail.match(/\S+Z/)[0] }
}

async function sessionOf(worker, { token }) {
  const browser = visitor(worker)
  await browser.post('/login', { token })

  return [...browser.cookies].map((pair) => pair.join('=')).join('; ')
}
