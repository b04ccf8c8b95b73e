import { describe, expect, test } from 'vitest'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { signedIn, tilesIn } from './visitor.ts'

const PLANS = {
  free: { limits: {} },
  few: {
    quota: { photos: 50 },
    limits: { 'photos.create': [{ name: 'uploads', max: 2, window: '10m' }] },
  },
  tiny: { maxPhotoBytes: 1000, quota: { photos: 1 }, limits: {} },
}

const worker = useWorker({ vars: { PLANS } })

describe('uploading', () => {
  test("leads to the photo's page, which says so once", async () => {
    const browser = await signedIn(worker)
    const bytes = jpegWith({
      make: 'NIKON CORPORATION',
      model: 'NIKON D750',
      takenAt: '2023-12-30T23:04:21',
      takenOffset: '+08:00',
      exposureTime: 0.004,
      fNumber: 1.8,
      iso: 200,
    })

    const { status, location } = await browser.upload(bytes, { caption: 'Dusk', name: '灯泡.jpg' })
    const [photo] = (await browser.api.get('/api/photos')).data
    expect([status, location]).toEqual([303, `/photos/${photo.id}`])
    expect(photo).toMatchObject({ caption: 'Dusk', filename: '灯泡.jpg' })

    const { text } = await browser.get(location)
    expect(text).toContain('Photo uploaded')
    expect(text).toContain('Taken30 Dec 2023, 23:04 +08:00CameraNIKON D750')
    expect(text).toContain('f/1.8 · 1/250 s · ISO 200')
    expect((await browser.get(location)).text).not.toContain('Photo uploaded')

    expect((await browser.upload(bytes)).location).toBe(location)
    expect((await browser.get(location)).text).toContain('no copy was made')
  })

  test('shares one allowance with the API, and looking spends none of it', async () => {
    const browser = await signedIn(worker, { plan: 'few' })
    const form = async () => (await browser.get('/photos/upload')).text

    expect(await form()).toContain('Uploads 2 of 2 left')
    await browser.api.photo()
    expect(await form()).toMatch(/Uploads 1 of 2 left.*Photos 49 of 50 left/)

    expect((await browser.upload()).status).toBe(303)
    expect((await browser.api.upload()).status).toBe(429)
  })

  test('past the limit shows the form, the reason and the wait, for no SQL', async () => {
    const browser = await signedIn(worker, { plan: 'few' })
    await Promise.all([browser.upload(), browser.upload()])
    await worker.setClockOffset(90_000)
    await worker.forget()

    const { status, headers, html, text } = await browser.upload(uniqueJpeg({ bytes: 2_000_000 }))
    const seconds = Number(headers.get('retry-after'))

    expect([status, headers.get('x-ratelimit-remaining')]).toEqual([429, '0'])
    expect(html).toContain('name="file"')
    expect(text).toContain('Your plan limits “uploads” to 2 per 10 minutes.')
    expect(text).toContain(`Try again in 8 minutes ${seconds - 480} seconds.`)
    expect(text).toContain('Uploads 0 of 2 left')
    expect([worker.neon.count(), worker.r2.count()]).toEqual([0, 0])
  })

  test('any other refusal shows the form with its own status and reason', async () => {
    const browser = await signedIn(worker, { plan: 'tiny' })
    const refusals = [
      await browser.upload(Buffer.from('%PDF-1.7 and so on')),
      await browser.upload(uniqueJpeg({ bytes: 1001 })),
      await browser.upload().then(() => browser.upload()),
    ]

    expect(refusals).toMatchObject([
      { status: 415, text: expect.stringMatching(/PDF.*Choose a photo/) },
      { status: 413, text: expect.stringMatching(/too large.*Choose a photo/) },
      { status: 403, text: expect.stringMatching(/storage is full.*Choose a photo/) },
    ])
  })
})

describe('the library', () => {
  test("a photo's date leads to the photos of that day", async () => {
    const { get, api } = await signedIn(worker)
    const clocks = ['2023-12-30T00:00:00', '2023-12-30T23:59:59', '2023-12-31T00:00:00']
    const ids = []
    for (const takenAt of clocks) ids.push((await api.photo(jpegWith({ takenAt }))).id)

    const [link] = (await get(`/photos/${ids[0]}`)).html.match(/\/photos\?day=[\d-]+/)
    const day = await get(link)

    expect(tilesIn(day)).toEqual([ids[1], ids[0]])
    expect(day.text).toContain('2 photos, taken on 2023-12-30')
    expect((await get('/photos?day=2023-02-30')).status).toBe(400)
  })

  test('a caption is saved as typed, can be emptied, and is kept when refused', async () => {
    const { post, api } = await signedIn(worker)
    const { id } = await api.photo()
    const saved = async (caption) => {
      await post(`/photos/${id}`, { caption })
      return (await api.get(`/api/photos/${id}`)).data.caption
    }

    expect(await saved('Zoë + 1\r\n= 🌄')).toBe('Zoë + 1\n= 🌄')
    expect(await saved('\x1b[31ma\u00a0b')).toBe('\x1b[31ma\u00a0b')
    expect(await saved('')).toBe(null)

    const refused = await post(`/photos/${id}`, { caption: 'x'.repeat(2001) })
    expect(refused.status).toBe(422)
    expect(refused.html).toContain(`${'x'.repeat(2001)}</textarea>`)
  })

  test('a deleted photo goes to the trash, and only from there for good', async () => {
    const { get, post, api } = await signedIn(worker)
    const { id } = await api.photo()
    const act = async (action) => get((await post(`/photos/${id}/${action}`)).location)

    const library = await act('delete')
    expect(library.html).toMatch(new RegExp(`moved to the trash.*/photos/${id}/restore`))
    expect([tilesIn(library), tilesIn(await get('/photos/trash'))]).toEqual([[], [id]])

    expect((await act('restore')).text).toContain('Photo restored')
    expect((await post(`/photos/${id}/purge`)).status).toBe(404)

    await act('delete')
    expect((await act('purge')).text).toMatch(/deleted for good.*The trash is empty/)
    expect((await api.get('/api/me')).data.usage.photos).toBe(0)
  })

  test("another user's photo is 404, and a token that may only read changes nothing", async () => {
    const owner = await signedIn(worker)
    const stranger = await signedIn(worker)
    const reader = await signedIn(worker, { sub: owner.api.id, scope: 'photos:read' })
    const page = `/photos/${(await owner.api.photo()).id}`

    for (const path of [page, `${page}/delete`, `${page}/restore`, `${page}/purge`]) {
      expect((await stranger.post(path, { caption: 'mine' })).status).toBe(404)
      expect((await reader.post(path, { caption: 'mine' })).status).toBe(403)
    }
    expect((await stranger.get(page)).status).toBe(404)
    expect((await reader.upload()).status).toBe(403)
    expect((await reader.get(page)).html).not.toContain('<textarea')
    expect((await reader.get(page)).html).not.toContain('<button')
  })
})

test('/docs lists each route under a summary of its own, in plain text', async () => {
  const { paths, webhooks } = await (await worker.fetch('/openapi.json')).json()
  const operations = Object.values({ ...paths, ...webhooks }).flatMap(Object.values)
  const summaries = operations.map(({ summary }) => summary)

  expect(summaries.filter((summary) => summary.includes('`'))).toEqual([])
  expect(summaries).toEqual([...new Set(summaries)])
})

describe('every page', () => {
  test('has the strict policy, is not cached, and shows text as text', async () => {
    const hostile = `"'></textarea></title><script>alert(1)</script>`
    const { get, api } = await signedIn(worker, { sub: hostile })
    const { id } = await api.photo(jpegWith({ model: hostile }), {
      caption: hostile,
      filename: hostile,
    })
    await api.patch(`/api/photos/${id}`, { tags: [hostile] })
    const album = await api.album({ name: hostile, description: hostile })
    await api.post('/api/shares', { albumId: album.id })
    const collections = ['/photos/albums', `/photos/albums/${album.id}`, '/photos/shares']
    const search = `/photos?${new URLSearchParams({ q: hostile })}`

    for (const path of [
      '/login',
      '/photos/upload',
      '/nowhere',
      search,
      `/photos/${id}`,
      ...collections,
    ]) {
      const { headers, html } = await get(path)

      expect(headers.get('content-security-policy')).toMatch(/^default-src 'none'(?!.*unsafe)/)
      expect(headers.get('cache-control')).toBe('no-store')
      expect(html).toMatch(/^<!doctype html><html lang="en">/)
      expect(html).not.toMatch(/<script>|<style| style=/)
    }
  })

  test('answers an error in HTML with its status and headers, while the API keeps JSON', async () => {
    const { get } = await signedIn(worker)
    const answerTo = async (path) => {
      const { status, headers } = await get(path)
      return [
        status,
        headers.get('content-type'),
        headers.get('allow') ?? headers.get('retry-after'),
      ]
    }
    const HTML = 'text/html; charset=UTF-8'

    expect(await answerTo('/nowhere')).toEqual([404, HTML, null])
    expect(await answerTo('/photos/abc')).toEqual([404, HTML, null])
    expect(await answerTo('/photos?page=x')).toEqual([400, HTML, null])
    expect(await answerTo('/logout')).toEqual([405, HTML, 'POST'])
    expect(await answerTo('/images/nowhere')).toEqual([404, 'application/problem+json', null])

    worker.neon.fail()
    expect(await answerTo('/photos')).toEqual([503, HTML, '5'])
  })
})
