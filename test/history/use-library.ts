// What version 2 added, as used by Lin and by a suspended user. It is a part of use-release.ts.
import { expect } from 'vitest'
import { GUEST, OPERATOR, send } from '../released/requests.ts'
import { operatorOf, sha256Of, signUp } from '../support/api.ts'
import { jpegWith, picture, uniqueJpeg } from '../support/images.ts'
import { appleMakerNote } from '../support/images-exif.ts'
import { keyedMeta, videoWith } from '../support/images-video.ts'
import { DAY } from '../support/time-travel.ts'
import { tusOf } from '../support/tus.ts'

const CONTENT_ID = '5B0E8C1A-7D42-4F6B-9A31-2C8E0D6F4B17'
const ALBUM_REQUEST = {
  json: { name: 'Hanoi' },
  headers: { 'idempotency-key': 'first album' },
}

/** Returns what clients hold afterwards, and the reads whose answers are to be recorded. */
export async function useLibrary(worker) {
  const operator = operatorOf(worker)
  await operator.patch('/admin/users/lin', { plan: 'studio', quota: { albums: 1 } })
  const lin = await signUp(worker, { sub: 'lin' })

  const { still, motion, video, edited } = await addPhotos(lin)
  const { data: album } = await lin.request('POST', '/api/albums', {
    headers: ALBUM_REQUEST.headers,
    body: JSON.stringify(ALBUM_REQUEST.json),
  })

  // A restart ends this part of the feed, at Lin's next change.
  const endedPart = (await lin.get('/api/changes')).meta.cursor
  await worker.database.postgres.stop()
  await worker.database.postgres.start()

  await lin.post(`/api/albums/${album.id}/photos`, { add: [still.id, video.id, edited.id] })
  await lin.patch(`/api/albums/${album.id}`, { coverId: still.id })
  await lin.patch(`/api/photos/${edited.id}`, {
    tags: ['Phở', 'street food'],
    favorite: true,
    takenAt: '2021-03-04T18:30:00+07:00',
    latitude: 21.0285,
    longitude: 105.8542,
  })

  const expiresAt = new Date(Date.now() + DAY).toISOString()
  const ofAlbum = await share(lin, { albumId: album.id })
  const ofPhotos = await share(lin, { photoIds: [edited.id], originals: true, expiresAt })
  const ofSuspended = await shareAndBeSuspended(worker)
  const uploads = await addUploads(lin)

  const guest = { id: GUEST }
  const asGuest = async (path) => (await send(worker, { user: GUEST, path })).body
  const firstPage = await asGuest(`${ofAlbum}&limit=1`)
  const reads = [
    ['photos of every kind', lin, '/api/photos?kind=image,video,motion&with=albums'],
    ['an album with its cover', lin, '/api/albums?with=cover&withCount=photos'],
    ['a repeated Idempotency-Key', lin, '/api/albums', ALBUM_REQUEST],
    ['the tags', lin, '/api/tags'],
    ['a search by tag', lin, '/api/photos?tag=pho&filter=id'],
    ['a search for a word of a tag', lin, '/api/photos?q=STREET&filter=id'],
    ['the timeline', lin, '/api/timeline'],
    ['a cursor in an ended part of the feed', lin, `/api/changes?since=${endedPart}`],
    ['the shares', lin, '/api/shares'],
    ['a shared album', guest, ofAlbum],
    ["a guest's cursor", guest, `${ofAlbum}&limit=1&cursor=${firstPage.meta.nextCursor}`],
    ['shared photos', guest, ofPhotos],
    ["a suspended user's share", guest, ofSuspended],
    ['an open upload', lin, uploads.open.path],
    ['a finished upload', lin, uploads.finished.path],
    ["an operator's plan", lin, '/api/me'],
    ["an operator's quota", lin, '/api/albums', { json: { name: 'One too many' } }],
    ['a suspension', { id: 'mallory' }, '/api/photos'],
    ['every user', { id: OPERATOR }, '/admin/users'],
  ]

  const [shared] = (await asGuest(ofPhotos)).data
  const links = [
    [video.urls.preview, `renditions/${video.id}/preview`],
    [video.urls.thumbnail, `renditions/${video.id}/thumbnail`],
    [edited.urls.thumbnail, `renditions/${edited.id}/thumbnail`],
    [shared.urls.original, `originals/${edited.id}`],
  ]
  const held = {
    uploads,
    livePhoto: { stillId: still.id, motionId: motion.id },
    videoId: video.id,
    expiringShare: { path: ofPhotos, expiresAt },
  }
  return { reads, links, held }
}

async function addPhotos(lin) {
  const identifier = keyedMeta({ 'com.apple.quicktime.content.identifier': CONTENT_ID })
  const still = await lin.photo(jpegWith({ makerNote: appleMakerNote(CONTENT_ID) }))
  const motion = await lin.photo(videoWith({ boxes: [identifier] }))
  const video = await lin.photo(videoWith())
  const edited = await lin.photo(uniqueJpeg(), { thumbhash: '1QcSHQRnh493V4dIh4eXh1h4kJUI' })

  for (const [path, image] of [
    [`${video.id}/preview`, picture().jpeg()],
    [`${edited.id}/thumbnail`, picture().webp()],
  ]) {
    const answer = await lin.request('PUT', `/api/photos/${path}`, { body: await image.toBuffer() })
    expect(answer.status).toBeLessThan(300)
  }
  return { still, motion, video, edited }
}

async function addUploads(lin) {
  const tus = tusOf(lin)
  const finished = await tus.upload(uniqueJpeg({ bytes: 900 }), { chunkSize: 600 })

  const file = uniqueJpeg({ bytes: 2000 })
  const details = { filename: 'Hồ Gươm.jpg', caption: 'Sent across an upgrade' }
  const { url } = await tus.create(file.length, details)
  const { offset } = await tus.patch(url, 0, file.subarray(0, 1200))

  return {
    finished: { path: pathOf(finished.url), photoId: finished.photoId },
    open: {
      path: pathOf(url),
      offset,
      rest: file.subarray(offset).toString('base64'),
      photo: { ...details, sha256: sha256Of(file) },
    },
  }
}

async function shareAndBeSuspended(worker) {
  const mallory = await signUp(worker, { sub: 'mallory' })
  const path = await share(mallory, { albumId: (await mallory.album()).id })

  await operatorOf(worker).patch('/admin/users/mallory', { suspended: true })
  return path
}

async function share(user, fields) {
  return pathOf((await user.post('/api/shares', fields)).data.url)
}

/** The Worker's port differs from run to run. */
export const pathOf = (url: string) => url.replace(/^http:\/\/[^/]+/, '')
