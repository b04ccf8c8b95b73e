import { expect, test } from 'vitest'
import { useWorker } from '../support/worker.ts'
import { seedPhotos, signedIn, tilesIn } from './visitor.ts'

const worker = useWorker({ vars: { PLANS: { free: { quota: { photos: 5000 } } } } })

async function library(count, claims?) {
  const browser = await signedIn(worker, claims)
  const ids = count > 0 ? await seedPhotos(worker, browser.api, count) : []

  /** Posts check boxes as a list does, and gives the page that follows. */
  async function act(action, selected, fields = {}, query = '') {
    const boxes = Object.fromEntries(selected.map((id) => [`photo.${id}`, '2024-04-01T00:00:00']))
    const answer = await browser.post(`/photos/selection${query}`, { action, ...boxes, ...fields })
    return answer.location
      ? { ...(await browser.get(answer.location)), at: answer.location }
      : answer
  }
  return { ...browser, ids, act }
}

test('1,001 photos take two calls, and 3,001 are refused', async () => {
  const { act, get, post, ids } = await library(1001)
  const { headers, location } = await post('/photos/selection', {
    action: 'favorite',
    ids: ids.join(),
  })

  expect(headers.get('server-timing').match(/photos\.bulk/g)).toHaveLength(2)
  expect((await get(location)).text).toContain('1,001 photos added to your favourites')

  expect((await act('chooseSharing', ids)).text).toContain('Put these in an album')
  expect(
    await act(
      'trash',
      Array.from({ length: 3001 }, () => crypto.randomUUID()),
    ),
  ).toMatchObject({
    status: 422,
    text: expect.stringContaining('3,000 photos at most'),
  })
  expect((await act('trash', [])).text).toContain('Select a photo first')
  expect((await act('toString', [ids[0]])).status).toBe(422)
})

test('tags are added and removed, and the list keeps its filter', async () => {
  const { act, ids } = await library(3)

  expect(tilesIn(await act('addTags', ids.slice(1), { tags: 'Sea, sun' }, '?tag=sea'))).toEqual(
    ids.slice(1),
  )
  expect(tilesIn(await act('removeTags', [ids[1]], { tags: 'SEA' }, '?tag=sea'))).toEqual([ids[2]])
})

test('the trash restores, deletes only what is in it, and empties', async () => {
  const { act, get, post, ids } = await library(4)

  await act('trash', ids.slice(1))
  expect(tilesIn(await act('restore', [ids[1]], {}, '?trashed=only'))).toEqual(ids.slice(2))
  expect((await act('purge', ids.slice(0, 3))).text).toContain('1 photo deleted for good')

  await post('/photos/trash/empty')
  expect(tilesIn(await get('/photos/trash'))).toEqual([])
  expect(tilesIn(await get('/photos'))).toEqual(ids.slice(0, 2))
})

test('an album is made, filled, renamed, given a cover and deleted', async () => {
  const { act, get, post, ids } = await library(3)
  const { at: page } = await act('makeAlbum', [ids[0]], { name: 'Trip' })
  const album = page.split('/').at(-1)

  expect((await act('chooseAlbum', ids)).text).toContain('Trip1 item')
  expect((await act('chooseAlbum', ids, { search: 'other' })).text).not.toContain('Trip')
  expect(tilesIn(await act('addToAlbum', ids, { album }))).toEqual(ids)
  expect(tilesIn(await act('removeFromAlbum', [ids[0]], {}, `?album=${album}`))).toEqual(
    ids.slice(1),
  )

  await post(page, { name: 'Lisbon', description: '' })
  await post(page, { coverId: ids[2] })
  const albums = await get('/photos/albums')
  expect([albums.text, tilesIn(albums)]).toEqual([
    expect.stringContaining('Lisbon2 items'),
    [ids[2]],
  ])
  expect(await post(page, { name: ' ', description: 'Kept' })).toMatchObject({
    status: 422,
    html: expect.stringContaining('Kept</textarea>'),
  })

  await post(`${page}/delete`)
  expect([(await get(page)).status, tilesIn(await get('/photos'))]).toEqual([404, ids])
})

test('a selection is shared for a week with its originals, and revoked', async () => {
  const { get, post, api, ids } = await library(2)
  expect((await post('/photos/shares', { ids: ids.join(), days: 'soon' })).status).toBe(422)

  await post('/photos/shares', { ids: ids.join(), days: '7', originals: 'true' })
  const [share] = (await api.get('/api/shares')).data

  expect(share).toMatchObject({ photoIds: ids, originals: true })
  expect((Date.parse(share.expiresAt) - Date.now()) / 86_400_000).toBeCloseTo(7)
  expect((await get('/photos/shares')).html).toContain(`value="${share.url}"`)

  await post(`/photos/shares/${share.id}/delete`)
  expect((await get('/photos/shares')).text).toContain('Nothing is shared')
})

test('a cover that is chosen in the viewer is what a chat app shows of the album', async () => {
  const { act, post, api } = await library(0)
  const [oldest, chosen] = [await api.photo(), await api.photo()]
  const { at } = await act('makeAlbum', [oldest.id, chosen.id], { name: 'Trip' })
  const albumId = at.split('/').at(-1)

  await post(`/photos/${chosen.id}`, { coverOf: albumId })
  const { url } = (await api.post('/api/shares', { albumId })).data

  const [, image] = (await (await fetch(url)).text()).match(/og:image" content="(.*?)"/)
  expect(image).toContain(`/${chosen.id}/preview`)
})

test("a share's form warns of a position, even one that was cleared", async () => {
  const { act, get, api } = await library(0)
  const [plain, located] = [await api.photo(), await api.photo()]
  const WARNING = '1 original here may hold a GPS position'

  expect((await act('chooseSharing', [plain.id, located.id])).text).not.toContain('GPS')

  await worker.sql('update photos set latitude = 1, longitude = 2 where id = $1', [located.id])
  expect((await act('chooseSharing', [plain.id, located.id])).text).toContain(WARNING)

  await api.patch(`/api/photos/${located.id}`, { latitude: null, longitude: null })
  const { at: album } = await act('makeAlbum', [plain.id, located.id], { name: 'Trip' })
  expect((await get(album)).text).toContain(WARNING)
  expect((await act('chooseSharing', [plain.id])).text).not.toContain('GPS')
})

test('neither another user nor a token that may only read changes anything', async () => {
  const { api, ids } = await library(1)
  const [stranger, reader] = [
    await library(0),
    await library(0, { sub: api.id, scope: 'photos:read' }),
  ]
  const album = await api.album()
  const share = (await api.post('/api/shares', { albumId: album.id })).data
  const page = `/photos/albums/${album.id}`

  for (const path of [
    page,
    `${page}/delete`,
    `/photos/shares/${share.id}/delete`,
    `/photos/${ids[0]}/poster`,
  ]) {
    expect((await stranger.post(path, { name: 'Mine' })).status).toBe(404)
    expect((await reader.post(path, { name: 'Mine' })).status).toBe(403)
  }
  expect((await stranger.get(page)).status).toBe(404)
  expect((await stranger.get(`/photos/shares/${share.id}`)).status).toBe(404)
  expect((await stranger.act('trash', ids)).text).toContain('0 photos moved')
  expect((await stranger.post('/photos/shares', { ids: ids[0] })).status).toBe(422)
  expect((await reader.act('trash', ids)).status).toBe(403)
  expect((await api.get('/api/photos')).data).toHaveLength(1)
})
