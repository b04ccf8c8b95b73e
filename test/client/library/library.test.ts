import * as fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createClient } from '../../../src/client/index.ts'
import { memoryStorage } from '../../../src/client/storage/memory-storage.ts'
import { nodeStorage } from '../../../src/client/storage/node-storage.ts'
import { seedPhotos } from '../../bench/harness/photos.ts'
import { signUp } from '../../support/api.ts'
import { jpegWith } from '../../support/images.ts'
import { appleMakerNote } from '../../support/images-exif.ts'
import { keyedMeta, videoWith } from '../../support/images-video.ts'
import { tempFolder } from '../../support/shared.ts'
import { useWorker } from '../../support/worker.ts'
import { clientOf, localListing, serverListing, watchRequests } from './phone.ts'

const worker = useWorker()

const MINUTE_MS = 60_000
const idsOf = (photos) => photos.map(({ id }) => id)
const inSmallPages = async (url) => url.replace('limit=1000', 'limit=2')

const stillWith = (id) => jpegWith({ makerNote: appleMakerNote(id) })
const motionWith = (id) =>
  videoWith({ boxes: [keyedMeta({ 'com.apple.quicktime.content.identifier': id })] })

/** `count` is a multiple of ten. The photos have rows, and no bytes. */
async function userWithPhotos(count: number) {
  const user = await signUp(worker, { plan: 'pro' })
  await seedPhotos(worker.sql, [user.id], count)
  return user
}

async function syncedLibraryOf(user) {
  const { library } = clientOf(worker, user)
  await library.sync()
  return library
}

describe('sync', () => {
  test('two apps that share a folder and sync during any writes end equal to the server', async () => {
    const user = await userWithPhotos(10)
    const folder = await tempFolder()
    const open = () => clientOf(worker, user, nodeStorage(folder)).library
    const photos = idsOf((await user.get('/api/photos')).data)
    const albums = idsOf([await user.album(), await user.album(), await user.album()])
    const photo = (n) => `/api/photos/${photos[n % photos.length]}`
    const album = (n) => `/api/albums/${albums[n % albums.length]}`
    const add = async (bytes) => photos.push((await user.upload(bytes)).data.id)

    const acts = [
      (n) => add(stillWith(`live-${n % 2}`)),
      (n) => add(motionWith(`live-${n % 2}`)),
      (n) => user.post(`${album(n)}/photos`, { add: photos.slice(n % 7, (n % 7) + 4) }),
      (n) => user.post(`${album(n)}/photos`, { remove: photos.slice(n % 7, (n % 7) + 1) }),
      (n) => user.patch(photo(n), { takenAt: `202${n % 3}-01-01T10:00:00` }),
      (n) =>
        user.patch(photo(n), { takenAt: null, metadata: { n: `${n}` }, caption: `Café\n${n} 😀` }),
      (n) => user.patch(album(n), { coverId: photos[n % photos.length] }),
      (n) => user.delete(photo(n)),
      (n) => user.post(`${photo(n)}/restore`),
      (n) => user.delete(`${photo(n)}?force=true`),
    ]
    const step = fc.noBias(fc.tuple(fc.constantFrom(...acts), fc.nat(999)))
    const steps = await fc.sample(step, { seed: 25, numRuns: 60 })
    const apps = [open(), open()]
    watchRequests(inSmallPages)

    for (let start = 0; start < steps.length; start += 10) {
      const syncs = Promise.all(apps.map((app) => app.sync()))
      for (const [act, n] of steps.slice(start, start + 10)) await act(n)
      await syncs
    }
    await user.delete(album(0))
    await apps[0].sync()

    const listing = await serverListing(user)
    expect(await localListing(open())).toEqual(listing)
    expect(listing.trash).not.toEqual([])
    expect(listing.inAlbums.flat()).not.toEqual([])
  })

  test('it fetches only what has changed, and two at once fetch it once', async () => {
    const user = await userWithPhotos(10)
    const { library } = clientOf(worker, user)

    expect(await Promise.all([library.sync(), library.sync()])).toEqual([
      { changed: 10, reset: false },
      { changed: 0, reset: false },
    ])
    await user.album()
    expect(await library.sync()).toEqual({ changed: 1, reset: false })
  })

  test('after cursor_expired it starts again, and goes on if that is interrupted', async () => {
    const user = await userWithPhotos(10)
    const storage = memoryStorage()
    const open = () => clientOf(worker, user, storage).library
    await open().sync()
    await user.delete('/api/me')
    for (const name of ['a', 'b', 'c', 'd']) await user.album({ name })
    await user.photo()
    watchRequests(inSmallPages)

    const stop = new AbortController()
    const onProgress = vi.fn(() => stop.abort())
    await expect(open().sync({ signal: stop.signal, onProgress })).rejects.toThrow('abort')
    expect(onProgress).toHaveBeenCalledExactlyOnceWith({ changed: 2, reset: true })
    expect(await open().photos()).toEqual([])

    expect(await open().sync()).toEqual({ changed: 3, reset: false })
    expect(await localListing(open())).toEqual(await serverListing(user))
  })

  test('a sync whose cursor_expired comes late keeps what another has fetched since', async () => {
    const user = await userWithPhotos(10)
    const storage = memoryStorage()
    const [slow, quick] = [clientOf(worker, user, storage), clientOf(worker, user, storage)]
    await slow.library.sync()
    await user.delete('/api/me')
    const { id } = await user.photo()

    const requests = watchRequests(async (url) => {
      if (requests.length === 1) await quick.library.sync()
      return url
    })
    expect(await slow.library.sync()).toEqual({ changed: 0, reset: true })
    expect(idsOf(await slow.library.photos())).toEqual([id])
  })

  test('it gives up if cursor_expired keeps coming', async () => {
    const user = await userWithPhotos(10)
    const { cursor } = (await user.get('/api/changes')).meta
    await user.delete('/api/me')
    for (const name of ['a', 'b', 'c']) await user.album({ name })
    const requests = watchRequests((url) =>
      inSmallPages(url.replace(/since=.*/, `since=${cursor}`)),
    )

    const sync = clientOf(worker, user).library.sync()

    await expect(sync).rejects.toMatchObject({ code: 'cursor_expired' })
    expect(requests).toHaveLength(8)
  })

  test('it asks for a smaller page when one takes too long', async () => {
    const { library } = clientOf(worker, await signUp(worker))
    const limits = []
    const spy = vi.spyOn(globalThis, 'fetch').mockImplementation(async (url) => {
      limits.push(Number(new URL(url).searchParams.get('limit')))
      if (limits.at(-1) > 100) await new Promise(() => {})
      return Response.json({ data: [], meta: { cursor: 'next', hasMore: limits.length < 4 } })
    })
    vi.useFakeTimers()
    onTestFinished(() => spy.mockRestore())
    onTestFinished(() => vi.useRealTimers())

    await Promise.all([library.sync(), vi.advanceTimersByTimeAsync(3 * MINUTE_MS)])

    expect(limits).toEqual([1000, 250, 63, 70])
  })

  test("one user never sees another's copy or links, even if they change during a sync", async () => {
    const [ada, grace] = [await userWithPhotos(10), await signUp(worker)]
    const signedIn = { token: ada.token }
    const { library } = clientOf(worker, signedIn)
    watchRequests(inSmallPages)

    const onProgress = () => Object.assign(signedIn, { token: grace.token })
    await expect(library.sync({ onProgress })).rejects.toMatchObject({ code: 'user_changed' })
    await library.sync()
    expect(await library.photos()).toEqual([])

    signedIn.token = ada.token
    await library.sync()
    expect(await localListing(library)).toEqual(await serverListing(ada))
    const [{ id }] = await library.photos()
    await library.urls(id)

    signedIn.token = grace.token
    expect(await library.photo(id)).toBeUndefined()
    await expect(library.urls(id)).rejects.toMatchObject({ code: 'not_found' })
  })

  test('clear removes the copy, also one that is being synced', async () => {
    const { library } = clientOf(worker, await userWithPhotos(10))

    await Promise.all([library.sync(), library.clear()])
    expect(await library.photos()).toEqual([])
    expect(await library.sync()).toEqual({ changed: 10, reset: false })
  })
})

describe('photos', () => {
  test('pages add up to the whole, in either order, in an album and with a filter', async () => {
    const user = await userWithPhotos(20)
    const library = await syncedLibraryOf(user)
    const all = idsOf(await library.photos())
    const { id: album } = await user.album()
    await user.post(`/api/albums/${album}/photos`, { add: all.slice(5, 12) })
    await library.sync()

    async function paged(query) {
      const found = []
      for (let size = 3; size === 3; ) {
        const page = await library.photos({ ...query, limit: 3, after: found.at(-1) })
        size = page.length
        found.push(...page)
      }
      return idsOf(found)
    }
    const requests = watchRequests()

    expect(await paged({})).toEqual(all)
    expect(idsOf(await library.photos({ album: null, after: null }))).toEqual(all)
    expect(await paged({ oldestFirst: true })).toEqual(all.toReversed())
    expect(await paged({ album })).toEqual(all.slice(5, 12))
    expect(await paged({ where: ({ albumIds }) => albumIds.length > 0 })).toEqual(all.slice(5, 12))
    expect(requests).toEqual([])
  })

  test("a Live Photo is listed once, and its motion is found by the still's motionId", async () => {
    const user = await signUp(worker, { plan: 'pro' })
    await user.photo(motionWith('live'))
    const library = await syncedLibraryOf(user)
    const { id } = await user.photo(stillWith('live'))
    await library.sync()

    const photos = await library.photos()
    expect(idsOf(photos)).toEqual([id])
    expect(await library.photo(photos[0].motionId)).toMatchObject({ kind: 'motion' })
    expect((await fetch((await library.urls(photos[0].motionId)).original)).status).toBe(200)
  })

  test.each([{ limit: -1 }, { limit: 1.5 }, { limit: Number.NaN }, { after: 'an-id' }])(
    '%o is refused by name',
    async (query) => {
      const { library } = clientOf(worker, await signUp(worker))
      await expect(library.photos(query)).rejects.toThrow(`${Object.keys(query)} must be`)
    },
  )
})

describe('urls', () => {
  const batchSizes = (requests) =>
    requests.map((url) => url.searchParams.get('ids').split(',').length)

  test('they come in batches, whether they are asked for at once or one by one', async () => {
    const user = await userWithPhotos(210)
    const [atOnce, inTurn] = [await syncedLibraryOf(user), await syncedLibraryOf(user)]
    const ids = idsOf(await atOnce.photos())
    const requests = watchRequests()

    const links = await Promise.all(ids.map((id) => atOnce.urls(id)))
    expect(links.map(({ preview }) => preview.split('/').at(-2))).toEqual(ids)
    expect(batchSizes(requests.splice(0))).toEqual([200, 10])

    for (const id of ids) await inTurn.urls(id)
    expect(batchSizes(requests)).toEqual([100, 100, 10])
  })

  test('they are renewed before they expire, and when the photo changes', async () => {
    const user = await signUp(worker)
    const { id } = await user.photo()
    const library = await syncedLibraryOf(user)
    const first = await library.urls(id)
    expect(await library.urls(id)).toBe(first)

    vi.setSystemTime(Date.now() + 51 * MINUTE_MS)
    onTestFinished(() => vi.useRealTimers())
    expect(await library.urls(id)).not.toBe(first)

    await user.patch(`/api/photos/${id}`, { filename: 'dusk.jpg' })
    await user.delete(`/api/photos/${id}`)
    await library.sync()
    expect((await fetch((await library.urls(id)).original)).url).toContain('name=dusk.jpg')
  })

  test('a bad id fails alone, and a failed batch is not remembered', async () => {
    const user = await signUp(worker)
    const { id } = await user.photo()
    const { library } = clientOf(worker, user)
    const requests = watchRequests(async (url) => (requests.length === 1 ? `${url}&limit=x` : url))
    await expect(library.urls(id)).rejects.toMatchObject({ code: 'invalid_query' })

    const asked = [id, crypto.randomUUID(), 'a&b'].map((one) => library.urls(one))
    expect(await Promise.allSettled(asked)).toMatchObject([
      { status: 'fulfilled' },
      { reason: { code: 'not_found' } },
      { reason: { code: 'not_found' } },
    ])
  })
})

describe('api', () => {
  test('after a 401 it refreshes the token and sends the body again', async () => {
    const user = await signUp(worker)
    const expired = await worker.token({ sub: user.id, exp: 1 })
    const { api } = createClient({
      url: `${worker.url}/`,
      getToken: ({ refresh }) => (refresh ? user.token : expired),
      platform: { storage: memoryStorage() },
    })

    const { data } = await api.POST('/api/albums', { body: { name: 'Été' } })
    expect(data.data.name).toBe('Été')
  })

  test('it fills in a path and a query, sends bytes as they are, and gives a problem', async () => {
    const { api } = clientOf(worker, await signUp(worker))
    const bytes = jpegWith()

    const query = { caption: 'a&b #c' }
    const { data } = await api.POST('/api/photos', { params: { query }, body: bytes })
    expect(data.data).toMatchObject({ caption: 'a&b #c', size: bytes.length })

    const params = { path: { id: data.data.id } }
    expect((await api.DELETE('/api/photos/{id}', { params })).response.status).toBe(204)
    expect((await api.GET('/api/photos/{id}', { params })).error.code).toBe('not_found')
  })

  test.each(['<h1>Bad gateway</h1>', ''])(
    "a gateway's answer %o is a problem too",
    async (body) => {
      const { api } = clientOf(worker, await signUp(worker))
      const headers = { 'content-length': String(body.length) }
      const spy = vi.spyOn(globalThis, 'fetch')
      onTestFinished(() => spy.mockRestore())
      spy.mockResolvedValueOnce(new Response(body, { status: 502, headers }))

      expect((await api.GET('/api/me')).error).toMatchObject({
        status: 502,
        code: 'unexpected_answer',
      })
    },
  )
})
