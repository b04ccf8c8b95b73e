import { randomUUID } from 'node:crypto'
import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import { operatorOf, signUp } from '../support/api.ts'
import { jpegWith } from '../support/images.ts'
import { xmpPacket } from '../support/images-exif.ts'
import { HOUR } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'
import { AS_BROWSER, AS_JSON, albumOf, listOf, share, statusOf } from './guests.ts'

const worker = useWorker()

const telling = () =>
  jpegWith({
    make: 'Secretcam',
    takenAt: '2019-07-23T10:11:12',
    latitude: 27.9881,
    longitude: 86.925,
    xmp: xmpPacket({ 'exif:GPSLatitude': '27,59.286N', 'exif:GPSLongitude': '86,55.5E' }),
  })
const PRIVATE = /Secretcam|2019[-:]?07|27\.9881|27,59|86\.925|GPS|Exif|IMG_|\/original|\/images\//

test('nothing that a guest gets holds a place, date, camera, file name, metadata or owner', async () => {
  const user = await signUp(worker)
  const upload = () =>
    user.photo(telling(), {
      filename: 'IMG_20190723_101112.jpg',
      metadata: '{"order": "Secretcam"}',
    })
  const photos = [await upload(), await upload()]
  expect(photos[0]).toMatchObject({ filename: 'IMG_20190723_101112.jpg', latitude: 27.9881 })
  expect(photos[0].metadata).toEqual({ order: 'Secretcam' })
  const supplied = await user.request('PUT', `/api/photos/${photos[1].id}/preview`, {
    body: telling(),
  })
  expect(supplied.status).toBe(204)

  const { url, link, token } = await share(user, { photoIds: photos.map(({ id }) => id) })
  const { data, meta } = await listOf(`${url}&limit=1`)
  const fields = ['id', 'kind', 'caption', 'width', 'height', 'duration', 'thumbhash', 'urls']
  expect(Object.keys(data[0])).toEqual(fields)
  expect(Buffer.from(meta.nextCursor.split('.')[0], 'base64url').toString()).toBe(data[0].id)

  const images = (await listOf(url)).data.flatMap(({ urls }) => Object.values(urls))
  const pages = [url, ...photos.map(({ id }) => link(id))]
  expect(images).toHaveLength(4)

  for (const [address, init] of [[url, AS_JSON], ...[...pages, ...images].map((one) => [one])]) {
    const response = await fetch(address, init)
    const bytes = Buffer.from(await response.arrayBuffer())
    const told = JSON.stringify([...response.headers]) + bytes.toString('latin1')

    expect(response.status).toBe(200)
    expect(told).not.toMatch(PRIVATE)
    expect(told).not.toContain(user.id)
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'cache-control': images.includes(address) ? 'private, no-cache' : 'no-store',
      'referrer-policy': 'no-referrer',
      'x-robots-tag': expect.stringContaining('noindex'),
    })
    expect(response.headers.has('last-modified')).toBe(false)
    if (!images.includes(address)) continue

    const { exif, xmp, iptc } = await sharp(bytes).metadata()
    expect([exif, xmp, iptc]).toEqual([undefined, undefined, undefined])
  }
  expect(JSON.stringify(await worker.flushLogs())).not.toContain(token)
})

test('a condition on a date tells nothing of when a file was stored', async () => {
  const user = await signUp(worker)
  const photo = await user.photo()
  const url = (await share(user, { photoIds: [photo.id] })).link(photo.id, 'preview')
  const stored = (await fetch(photo.urls.preview, { method: 'HEAD' })).headers.get('last-modified')

  for (const headers of [
    { 'if-modified-since': stored },
    { 'if-unmodified-since': new Date(0).toUTCString() },
    { 'if-range': stored, range: 'bytes=0-1' },
  ]) {
    expect(await statusOf(url, { headers })).toBe(200)
  }
})

test('no edit of a link reaches another photo or an original', async () => {
  const [user, other] = [await signUp(worker), await signUp(worker)]
  const [shown, hidden, theirs] = [await user.photo(), await user.photo(), await other.photo()]
  const withOriginals = await share(user, { photoIds: [hidden.id], originals: true })
  const signedQuery = new URL(shown.urls.original).search.slice(1)

  for (const content of [{ photoIds: [shown.id] }, { albumId: await albumOf(user, [shown.id]) }]) {
    const { id, url, link, token } = await share(user, content)
    expect(await statusOf(link(shown.id, 'preview'))).toBe(200)

    for (const edited of [
      ...['original', 'ORIGINAL', 'none', '..%2F..%2Foriginals'].map((one) => link(shown.id, one)),
      `${link(shown.id, 'original')}&originals=true&variant=preview&${signedQuery}`,
      `${link(shown.id, 'original')}&token=${withOriginals.token}`,
      ...[hidden.id, theirs.id, randomUUID(), 'abc'].flatMap((one) => [
        link(one),
        link(one, 'preview'),
      ]),
      withOriginals.link(shown.id, 'original'),
      ...['', '%00', id.replaceAll('-', ''), token.slice(1)].map((one) => url.replace(token, one)),
    ]) {
      expect(await statusOf(edited), edited).toBe(404)
    }
    expect(await statusOf(link(shown.id, 'original').replace('/shared', '/images'))).toBe(403)
  }
})

describe('pages and images are 404 at once, cached or not,', () => {
  const ENDINGS = {
    'the share is revoked': ({ user, shareId }) => user.delete(`/api/shares/${shareId}`),
    'the share expires': () => worker.setClockOffset(HOUR),
    'the album is deleted': ({ user, albumId }) => user.delete(`/api/albums/${albumId}`),
    'the owner is suspended': ({ user }) =>
      operatorOf(worker).patch(`/admin/users/${user.id}`, { suspended: true }),
    'the owner is erased': ({ user }) => user.delete('/api/me'),
    'the photo is trashed': ({ user, id }) => user.delete(`/api/photos/${id}`),
    'the photo leaves the album': ({ user, albumId, id }) =>
      user.delete(`/api/albums/${albumId}/photos/${id}`),
  }

  test.each(Object.keys(ENDINGS))('when %s', async (ending) => {
    const user = await signUp(worker)
    const { id } = await user.photo()
    const albumId = await albumOf(user, [id])
    const expiresAt = new Date(Date.now() + HOUR / 2)
    const { url, link, ...made } = await share(user, { albumId, expiresAt, originals: true })

    const { headers } = await fetch(link(id, 'thumbnail'), { method: 'HEAD' })
    const statuses = async () => [
      await statusOf(link(id), AS_BROWSER),
      await statusOf(link(id, 'original')),
      await statusOf(link(id, 'thumbnail'), { headers: { 'if-none-match': headers.get('etag') } }),
    ]
    expect(await statuses()).toEqual([200, 200, 304])

    await ENDINGS[ending]({ user, id, albumId, shareId: made.id })

    expect(await statuses()).toEqual([404, 404, 404])
    const isAlbumEmpty = ending.startsWith('the photo')
    expect(await listOf(url)).toMatchObject(isAlbumEmpty ? { data: [] } : { code: 'not_found' })
  })

  test('when all the chosen photos are trashed, until one is restored', async () => {
    const user = await signUp(worker)
    const { id } = await user.photo()
    const { url } = await share(user, { photoIds: [id] })

    await user.delete(`/api/photos/${id}`)
    expect(await statusOf(url)).toBe(404)
    await user.post(`/api/photos/${id}/restore`)
    expect(await statusOf(url)).toBe(200)
  })
})
