import { expect } from 'vitest'
import { everyPage, sha256Of, signUp } from '../support/api.ts'

/** A user with a phone that follows docs/mobile.md. */
export async function withPhone(worker, claims = {}) {
  const user = await signUp(worker, { plan: 'pro', ...claims })
  const records = new Map()
  let cursor = ''

  /** Reads one page, and gives whether there is more. */
  async function syncPage(limit = 1000) {
    const { code, data, meta } = await user.get('/api/changes', { since: cursor, limit })
    if (code === 'cursor_expired') {
      records.clear()
      cursor = ''
      return true
    }

    for (const change of data) {
      if (change.deleted) records.delete(change.id)
      else records.set(change.id, change.data)
    }
    cursor = meta.cursor
    return meta.hasMore
  }

  async function sync() {
    while (await syncPage());
  }

  const essentials = (list) =>
    list
      .map(({ id, caption, name, deletedAt }) => ({ id, caption, name, deletedAt }))
      .sort((a, b) => a.id.localeCompare(b.id))

  const photos = () => everyPage(user, '/api/photos', { trashed: 'with' })

  return {
    ...user,
    sync,
    syncPage,
    photos,

    async expectSyncedWithListing() {
      await sync()
      const listed = [...(await photos()), ...(await everyPage(user, '/api/albums'))]
      expect(essentials([...records.values()])).toEqual(essentials(listed))
    },

    /** Every original is there, and the usage is that of the rows. */
    async expectWhole() {
      const listed = await photos()
      for (const { urls, sha256 } of listed) {
        expect(sha256Of(await (await fetch(urls.original)).bytes())).toBe(sha256)
      }
      expect((await user.get('/api/me')).data.usage).toEqual({
        photos: listed.length,
        bytes: listed.reduce((total, { size }) => total + size, 0),
      })
    },
  }
}
