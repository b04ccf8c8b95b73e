import { onTestFinished, vi } from 'vitest'
import { createClient } from '../../../src/client/index.ts'
import { memoryStorage } from '../../../src/client/storage/memory-storage.ts'
import { everyPage } from '../../support/api.ts'

/** A client that is signed in with whatever `user.token` is at the time. */
export function clientOf(worker, user, storage = memoryStorage()) {
  return createClient({ url: worker.url, getToken: () => user.token, platform: { storage } })
}

/** The addresses that are fetched from now on. `rewrite` may change or fail each of them. */
export function watchRequests(rewrite = async (url: string) => url): URL[] {
  const urls = []
  const realFetch = fetch
  const spy = vi.spyOn(globalThis, 'fetch').mockImplementation(async (url, init) => {
    urls.push(new URL(url))
    return realFetch(await rewrite(String(url)), init)
  })
  onTestFinished(() => spy.mockRestore())
  return urls
}

/** All that the server lists for a user, in the shape of `localListing`. */
export async function serverListing(user) {
  const order = { orderBy: 'timelineAt', sortedBy: 'desc', with: 'albums', limit: 200 }
  const list = async (filter) =>
    (await everyPage(user, '/api/photos', { ...order, ...filter })).map(
      ({ urls, albums, ...photo }) => ({ ...photo, albumIds: albums.map(({ id }) => id).sort() }),
    )
  const albums = await everyPage(user, '/api/albums', { limit: 200 })

  return {
    timeline: await list({}),
    trash: await list({ trashed: 'only' }),
    albums,
    inAlbums: await Promise.all(albums.map(({ id }) => list({ album: id }))),
  }
}

export async function localListing(library) {
  const albums = await library.albums()

  return {
    timeline: await library.photos(),
    trash: await library.photos({ trashed: true }),
    albums,
    inAlbums: await Promise.all(albums.map(({ id }) => library.photos({ album: id }))),
  }
}
