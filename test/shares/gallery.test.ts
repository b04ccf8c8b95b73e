import { describe, expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { hoard, TEXTS } from '../support/hoards.ts'
import { jpegWith } from '../support/images.ts'
import { videoWith } from '../support/images-video.ts'
import { randomSecret } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'
import { AS_BROWSER, albumOf, listOf, share, statusOf } from './guests.ts'

const worker = useWorker()

async function everyId(url, limit) {
  const ids = []
  for (let cursor = ''; cursor !== null; ) {
    const { data, meta } = await listOf(`${url}&limit=${limit}&cursor=${cursor}`)
    ids.push(...data.map(({ id }) => id))
    cursor = meta.nextCursor
  }
  return ids
}

/** The ids that a photo's page links to. */
async function neighbours(url) {
  const page = await (await fetch(url)).text()
  return ['prev', 'next'].map((rel) => page.match(`rel="${rel}" href="/shared/(.{36})`)?.[1])
}

async function datedPhotos(user, years) {
  const ids = []
  for (const year of years) {
    ids.push((await user.photo(jpegWith({ takenAt: `${year}-01-01T12:00:00` }))).id)
  }
  return ids
}

test('photos come oldest first, without the trash, a held one and the motion of a Live Photo', async () => {
  const user = await signUp(worker)
  const photoIds = await datedPhotos(user, [2020, 2010, 2015, 2015, 2012, 2013, 2014])
  const [last, first, second, third, trashed, motion, held] = photoIds
  const shares = [
    await share(user, { photoIds }),
    await share(user, { albumId: await albumOf(user, photoIds) }),
  ]
  await user.delete(`/api/photos/${trashed}`)
  await worker.sql(`update photos set kind = 'motion' where id = $1`, [motion])
  await worker.sql('update photos set held = true where id = $1', [held])

  for (const { url, link } of shares) {
    for (const limit of [1, 3, 4]) {
      expect(await everyId(url, limit)).toEqual([first, second, third, last])
    }
    expect(await neighbours(link(first))).toEqual([undefined, second])
    expect(await neighbours(link(third))).toEqual([second, last])
    expect(await neighbours(link(last))).toEqual([third, undefined])
    expect(await statusOf(link(motion, 'thumbnail'))).toBe(404)
  }
})

test("a cursor outlasts its photo's trashing, and works on no other share", async () => {
  const user = await signUp(worker)
  const photoIds = await datedPhotos(user, [2010, 2011])
  const [one, other] = [await share(user, { photoIds }), await share(user, { photoIds })]
  const onward = `&cursor=${(await listOf(`${one.url}&limit=1`)).meta.nextCursor}`

  expect((await listOf(other.url + onward)).code).toBe('invalid_query')
  await user.delete(`/api/photos/${photoIds[0]}`)
  expect((await listOf(one.url + onward)).data).toMatchObject([{ id: photoIds[1] }])
  await user.delete(`/api/photos/${photoIds[0]}?force=true`)
  expect((await listOf(one.url + onward)).code).toBe('invalid_query')
})

test('an album too large to sort is paged in the order of upload', async () => {
  const user = await signUp(worker)
  await hoard(worker.sql, user.id, TEXTS.short, { photos: 2001, albums: 1, albumsEach: 1 })
  await worker.sql(
    `update photos set taken_at = timestamp '2020-01-01' - sha256::int * interval '1 day'
     where owner_id = $1`,
    [user.id],
  )
  const rows = await worker.sql('select id from photos where owner_id = $1 order by id', [user.id])
  const ids = rows.map(({ id }) => id)
  const { url, link } = await share(user, { albumId: (await user.get('/api/albums')).data[0].id })

  expect(await everyId(url, 200)).toEqual(ids)
  expect(await neighbours(link(ids[500]))).toEqual([ids[499], ids[501]])
})

test('a page costs one query, and a rendition one query and one read', async () => {
  const user = await signUp(worker)
  const { id } = await user.photo()
  const { url, link } = await share(user, { albumId: await albumOf(user, [id]) })
  await statusOf(link(id, 'thumbnail'))

  async function costOf(address) {
    await worker.forget()
    await statusOf(address)
    return [worker.upstash, worker.neon, worker.r2, worker.images].map((one) => one.count())
  }

  expect(await costOf(url)).toEqual([0, 1, 0, 0])
  expect(await costOf(link(id))).toEqual([0, 1, 0, 0])
  expect(await costOf(link(id, 'thumbnail'))).toEqual([0, 1, 1, 0])
  expect(await costOf(`${url}0`)).toEqual([0, 0, 0, 0])
})

test('a bot, a HEAD and a link with additions get the page, where text stays text', async () => {
  const user = await signUp(worker)
  const markup = '"></title><script>alert(1)</script>'
  const { id } = await user.photo(undefined, { caption: markup })
  const { url, link } = await share(user, { albumId: await albumOf(user, [id], markup) })

  for (const address of [url, `${url}&fbclid=1`, `${url}?utm_source=chat`, link(id)]) {
    const page = await (await fetch(address)).text()
    expect(page).toContain(`<meta property="og:image" content="${link(id, 'preview')}"`)
    expect(page).toContain('&lt;script&gt;')
    expect(page).not.toContain('<script>')
  }

  const head = await fetch(url, { method: 'HEAD' })
  expect([head.status, head.headers.get('vary')]).toEqual([200, 'Accept'])
  expect(head.headers.get('content-security-policy')).toContain("default-src 'none'")

  const ended = await fetch(`${url}0`, AS_BROWSER)
  expect(ended.status).toBe(404)
  expect(ended.headers.get('content-type')).toContain('text/html')
  expect(await ended.text()).toContain('not shared any more')
})

test("a link's preview is the cover if the share shows it, or else the first picture", async () => {
  const user = await signUp(worker)
  const [first, second, outside] = await datedPhotos(user, [2010, 2011, 2012])
  const video = (await user.photo(videoWith())).id
  const albumId = await albumOf(user, [first, second, video])
  const [album, onlyVideo] = [
    await share(user, { albumId }),
    await share(user, { photoIds: [video] }),
  ]

  async function previewOf({ url }) {
    const page = await (await fetch(url)).text()
    return page.match(/"og:image" content="[^"]*\/shared\/(.{36})/)?.[1]
  }
  async function previewWith(coverId) {
    expect((await user.patch(`/api/albums/${albumId}`, { coverId })).status).toBe(200)
    return previewOf(album)
  }

  expect(await previewWith(second)).toBe(second)
  expect(await previewWith(outside)).toBe(first)
  expect(await previewWith(video)).toBe(first)
  expect(await previewOf(onlyVideo)).toBeUndefined()

  await user.request('PUT', `/api/photos/${video}/preview`, { body: jpegWith() })
  expect(await previewOf(album)).toBe(video)
  expect(await previewOf(onlyVideo)).toBe(video)
})

test("an album's cover skips a video until it has a poster", async () => {
  const user = await signUp(worker)
  const [photo, video] = [await user.photo(), await user.photo(videoWith())]
  const coverOf = async (albumId) =>
    (await user.get(`/api/albums/${albumId}?with=cover`)).data.cover.id
  const [mixed, onlyVideo] = [
    await albumOf(user, [photo.id, video.id]),
    await albumOf(user, [video.id]),
  ]

  expect(await coverOf(mixed)).toBe(photo.id)
  expect(await coverOf(onlyVideo)).toBe(video.id)

  await user.request('PUT', `/api/photos/${video.id}/preview`, { body: jpegWith() })
  expect(await coverOf(mixed)).toBe(video.id)
})

test('a video plays, by ranges, only where originals are allowed', async () => {
  const user = await signUp(worker)
  const bytes = videoWith()
  const { id } = await user.photo(bytes, { filename: 'clip.mp4' })
  const open = await share(user, { photoIds: [id], originals: true })
  const closed = await share(user, { photoIds: [id] })

  const { urls } = (await listOf(open.url)).data[0]
  const part = await fetch(urls.original, { headers: { range: 'bytes=4-11' } })
  expect(part.status).toBe(206)
  expect(part.headers.get('content-disposition')).toContain('clip.mp4')
  expect(Buffer.from(await part.arrayBuffer())).toEqual(bytes.subarray(4, 12))

  expect(await (await fetch(open.link(id))).text()).toContain('<video')
  expect(await (await fetch(closed.link(id))).text()).not.toContain('<video')
})

describe('on a Worker with another signing secret and a low flood guard', () => {
  const other = useWorker(() => ({
    sharing: worker,
    vars: { SIGNING_SECRET: randomSecret() },
    floodLimit: 5,
  }))

  test('a link still works, and its guests shut out only themselves', async () => {
    const user = await signUp(worker)
    const { token } = await share(user, { photoIds: [(await user.photo()).id] })
    const visit = (address) =>
      statusOf(`${other.url}/shared?token=${token}`, { headers: { 'cf-connecting-ip': address } })

    // Even if the guard's minute ends on the way, one part has more than five.
    const statuses = []
    while (statuses.length < 12 && !statuses.includes(429)) statuses.push(await visit('192.0.2.1'))

    expect([statuses[0], statuses.at(-1)]).toEqual([200, 429])
    expect(await visit('192.0.2.2')).toBe(200)
    expect((await (await signUp(other, { sub: user.id })).get('/api/shares')).status).toBe(200)
  })
})
