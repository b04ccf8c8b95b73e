import { expect, test } from 'vitest'
import { useWorker } from '../support/worker.ts'
import { linkIn, seedPhotos, signedIn, tilesIn } from './visitor.ts'

const worker = useWorker()

async function library(count) {
  const browser = await signedIn(worker)
  return { ...browser, ids: await seedPhotos(worker, browser.api, count) }
}

test('a search goes on by links in both directions, and by the number of a page', async () => {
  const { get, api, ids } = await library(130)
  await api.photo()

  const first = await get('/photos?q=A%26B+5%25&utm_source=mail')
  const second = await get(linkIn(first, 'rel="next"'))
  const third = await get(linkIn(second, 'rel="next"'))

  expect(first.text).toMatch(/130 photos found.*Mon 1 Apr 2024Sun 31 Mar 2024/)
  expect([first, second, third].flatMap(tilesIn)).toEqual(ids)
  expect([linkIn(first, 'rel="prev"'), linkIn(third, 'rel="next"')]).toEqual([undefined, undefined])
  expect(tilesIn(await get(linkIn(third, 'rel="prev"')))).toEqual(tilesIn(second))

  expect(tilesIn(await get('/photos?page=3'))).toEqual(ids.slice(119))
  expect((await get('/photos?page=9')).location).toBe('/photos?page=3')
  expect((await get('/photos?q=zebra')).text).toContain('No photos match')
})

test('a month starts at its last photo', async () => {
  const { get, ids } = await library(130)
  const link = (await get('/photos')).html.match(/href="([^"]*)" aria-label="Feb 2024"/)[1]
  const february = await get(link)

  expect(tilesIn(february)).toEqual(ids.slice(75))
  expect(tilesIn(await get(linkIn(february, 'rel="prev"')))).toEqual(ids.slice(15, 75))
  expect(linkIn(await get('/photos?month=2024-04'), 'rel="prev"')).toBeUndefined()
})

test('the viewer stays in its list, and leads back to its place there', async () => {
  const { get, post, api, ids } = await library(130)
  const { id: album } = await api.album()
  await api.post(`/api/albums/${album}/photos`, { add: [ids[3], ids[50], ids[100]] })

  const inAlbum = await get(`/photos/${ids[50]}?album=${album}`)
  expect(linkIn(inAlbum, 'rel="prev"')).toBe(`/photos/${ids[3]}?album=${album}`)
  expect(linkIn(await get(linkIn(inAlbum, 'rel="next"')), 'rel="next"')).toBeUndefined()
  expect(tilesIn(await get(linkIn(inAlbum, 'id="back"')))).toEqual([ids[3], ids[50], ids[100]])

  const back = linkIn(await get(`/photos/${ids[100]}`), 'id="back"')
  expect(tilesIn(await get(back))).toEqual(ids.slice(76))
  expect((await get(back)).html).toContain(`/photos/${ids[100]}" autofocus`)

  await post(`/photos/${ids[100]}/delete`)
  expect((await get(back)).html).toContain(`/photos/${ids[101]}" autofocus`)
})

test('the viewer edits tags, the favourite and the date, and the filters find them', async () => {
  const { get, post, api, ids } = await library(3)
  const page = `/photos/${ids[2]}`
  await api.patch(`/api${page}`, { tags: ['a, b', 'old'] })

  const forms = [
    { addTags: ' Beach,, Zoë ' },
    { removeTag: 'old' },
    { favorite: 'true' },
    { takenAt: '2025-01-02T03:04' },
  ]
  for (const form of forms) expect((await post(`${page}?q=a`, form)).location).toBe(`${page}?q=a`)

  expect((await api.get(`/api${page}`)).data).toMatchObject({
    caption: 'a&b 5%',
    tags: ['a, b', 'Beach', 'Zoë'],
    favorite: true,
    takenAt: '2025-01-02T03:04:00',
  })
  expect(tilesIn(await get('/photos'))).toEqual([ids[2], ids[0], ids[1]])
  expect(tilesIn(await get('/photos?tag=zoe&favorite=true'))).toEqual([ids[2]])
  expect(tilesIn(await get('/photos?kind=video'))).toEqual([])
  expect(await post(page, { addTags: 'x'.repeat(101) })).toMatchObject({
    status: 422,
    html: expect.stringContaining(`value="${'x'.repeat(101)}"`),
  })
})

test('a list takes several tags, and its links and its search keep them all', async () => {
  const { get, api, ids } = await library(3)
  await api.patch(`/api/photos/${ids[0]}`, { tags: ['sea'] })
  await api.patch(`/api/photos/${ids[1]}`, { tags: ['sea', 'a, b'] })

  const both = await get('/photos?tag=sea&tag=a%2C+b&tag=')

  expect(tilesIn(both)).toEqual([ids[1]])
  expect(linkIn(both, 'class="thumb"')).toBe(`/photos/${ids[1]}?tag=sea&tag=a%2C+b`)
  expect(both.html).toContain('name="tag" value="a, b"')
  expect((await get('/photos?tag=sea')).html).toContain('href="/photos?tag=sea&amp;tag=a%2C+b"')
})

test('a search offers the year, the month or the album that it names', async () => {
  const { get, api, ids } = await library(130)
  const album = await api.album({ name: 'Zoë in Lisbon' })
  const follow = async (q) => {
    const offer = linkIn(await get(`/photos?q=${q}`), 'Dates and albums"><a class="chip"')
    return offer && { offer, shown: tilesIn(await get(offer)) }
  }

  expect(await follow('february')).toEqual({
    offer: '/photos?period=2024-02',
    shown: ids.slice(75),
  })
  expect(await follow('2024')).toEqual({ offer: '/photos?period=2024', shown: ids.slice(0, 60) })
  expect(await follow('31+mar')).toMatchObject({ shown: ids.slice(1, 3) })
  expect(await follow('lisbon+zoe')).toMatchObject({ offer: `/photos/albums/${album.id}` })
  expect(await follow('2012')).toBeUndefined()
})

test("the panel's form saves all that was typed, and nothing that was not", async () => {
  const { post, api, ids } = await library(1)
  const page = `/photos/${ids[0]}`
  const untouched = { takenAt: '2024-04-01T00:00', takenAtWas: '2024-04-01T00:00' }
  await api.patch(`/api${page}`, { takenAt: '2001-02-03T04:05:06' })

  await post(page, { ...untouched, caption: 'Dusk', captionWas: '', addTags: 'sea' })
  const refused = await post(page, { ...untouched, caption: 'Dawn', addTags: 'x'.repeat(101) })

  expect(refused.html).toContain('Dawn</textarea>')
  expect((await api.get(`/api${page}`)).data).toMatchObject({
    caption: 'Dusk',
    tags: ['sea'],
    takenAt: '2001-02-03T04:05:06',
  })
})

test('deleting in the viewer moves on, then back, and at last to the list', async () => {
  const { get, post, ids } = await library(3)
  const afterDeleting = async (id) => {
    const [, action] = (await get(`/photos/${id}?q=a`)).html.match(/formaction="(.*?)"/)
    return (await post(action.replaceAll('&amp;', '&'))).location
  }

  expect(await afterDeleting(ids[1])).toBe(`/photos/${ids[2]}?q=a`)
  expect(await afterDeleting(ids[2])).toBe(`/photos/${ids[0]}?q=a`)
  expect(await afterDeleting(ids[0])).toBe('/photos?q=a')
})

test('the owner is told that a photo is held or public', async () => {
  const { get, ids } = await library(3)
  await worker.sql('update photos set held = true where id = $1', [ids[0]])
  await worker.sql('update photos set public = true where id = any($1)', [ids.slice(0, 2)])

  const badges = (await get('/photos')).html.match(/(?<=aria-label=")(Held|Public)/g)
  expect(badges).toEqual(['Held', 'Public'])
  expect((await get(`/photos/${ids[0]}`)).text).toContain('Nobody else sees it')
  expect((await get(`/photos/${ids[1]}`)).html).toContain(`href="/public/${ids[1]}/preview"`)
  expect((await get(`/photos/${ids[2]}`)).text).not.toMatch(/Held|Public/)
})

test('a page costs a few round trips, and more of the timeline costs one', async () => {
  const { get, ids } = await library(130)
  const costOf = async (path) => {
    await worker.forget()
    expect((await get(path)).status).toBe(200)
    return worker.neon.count()
  }
  const more = `${linkIn(await get('/photos'), 'rel="next"')}&only=timeline`

  expect({
    list: await costOf('/photos'),
    more: await costOf(more),
    viewer: await costOf(`/photos/${ids[9]}`),
    albums: await costOf('/photos/albums'),
    shares: await costOf('/photos/shares'),
  }).toEqual({ list: 4, more: 1, viewer: 3, albums: 1, shares: 1 })
})

test('a damaged address is 400', async () => {
  const { get, ids } = await library(1)
  const queries = ['month=2024-13', 'month=May', 'older=x', 'album=x&at=2024', 'kind=film']

  for (const query of [
    ...queries,
    ...['period=2024-13', 'period=0000', 'period=2023-02-29', 'period=May'],
    `newer=2023-02-30T00:00:00_${ids[0]}`,
    `at=2023-13-01T25:00:00_${ids[0]}`,
  ]) {
    expect([query, (await get(`/photos?${query}`)).status]).toEqual([query, 400])
  }
})
