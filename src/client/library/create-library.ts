import type { Session } from '../request/session.ts'
import type { Library, PhotoQuery } from './types.ts'
import { UserLibrary } from './user-library.ts'

export function createLibrary(currentSession: () => Promise<Session>): Library {
  let latest: UserLibrary | undefined

  /** Each call asks who is signed in, so no call after a change of user sees the earlier one's. */
  async function current(): Promise<UserLibrary> {
    const session = await currentSession()
    if (latest?.session.userId !== session.userId) latest = new UserLibrary(session)
    return latest
  }

  return {
    sync: async (options = {}) => (await current()).sync(options),
    photos: async (query = {}) => (await current()).copy.photos(checked(query)),
    photo: async (id) => (await current()).copy.photo(id),
    albums: async () => (await current()).copy.albums(),
    urls: async (id) => (await current()).links.of(id),
    clear: async () => (await current()).clear(),
  }
}

/** A wrong `after` would otherwise give the same page for ever. */
function checked(query: PhotoQuery): PhotoQuery {
  const { limit = Infinity, after } = query

  if (!(limit >= 0 && Math.floor(limit) === limit)) {
    throw new TypeError(`limit must be a whole number, unlike ${limit}`)
  }
  if (after && (typeof after.timelineOrder !== 'string' || typeof after.id !== 'string')) {
    throw new TypeError('after must be the last photo of the page before, not its id or a number')
  }
  return query
}
