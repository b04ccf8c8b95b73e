// What a release stored, migrated to today's schema and then used through the API.
// `npm test` runs this on today's Worker, and `npm run test:history` on the released one.
import { beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { migrate } from '../../src/cli/migrations.ts'
import { everyPage, objectKeys, sha256Of, signUp } from '../support/api.ts'
import { DAY, movablePostgresClock } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'
import { readBaseline } from './releases.ts'
import { restoreSnapshot } from './snapshot.ts'

/** A Worker on a release's migrated data, with both clocks at the moment of the recording. */
export function useStoredData(stored, entryOf = () => undefined) {
  const worker = useWorker(() => ({
    entry: entryOf(),
    vars: stored.vars,
    database: { migrated: false },
  }))
  let movePostgres: (ms: number) => Promise<unknown>

  async function moveClocks(msAfterRecording: number) {
    const offset = Date.parse(stored.recordedAt) + msAfterRecording - Date.now()
    await Promise.all([worker.setClockOffset(offset), movePostgres(offset)])
  }

  beforeAll(async () => {
    await restoreSnapshot(worker, stored)
    await migrate(worker.database.url)
    movePostgres = await movablePostgresClock(worker)
  })
  beforeEach(() => moveClocks(0))

  return { worker, moveClocks }
}

/** An answer less the links and cursors in it, which a later release may write in another way. */
function withoutTokens(body) {
  return JSON.parse(JSON.stringify(body), (name, value) => {
    if (name === 'urls') return undefined
    return /cursor$/i.test(name) && value !== null ? 'a cursor' : value
  })
}

export function describeStoredData(release, entryOf?: () => string) {
  const stored = readBaseline(release, 'stored')
  const { answers, held } = stored
  const photoRows = stored.rows.photos
  const bytesAt = (key) => Buffer.from(stored.objects.find((o) => o.key === key).base64, 'base64')

  async function expectEveryOriginal(worker) {
    const hashes = []
    for (const { id } of stored.rows.users) {
      const user = await signUp(worker, { sub: id })

      for (const photo of await everyPage(user, '/api/photos', { trashed: 'with' })) {
        const original = await worker.fetch(photo.urls.original)
        expect(original.headers.get('content-type')).toBe(photo.type)
        hashes.push(sha256Of(await original.bytes()))
      }
    }
    expect(hashes.sort()).toEqual(photoRows.map(({ sha256 }) => sha256).sort())
  }

  describe(`reading what version ${release.version} stored`, () => {
    const { worker, moveClocks } = useStoredData(stored, entryOf)

    test.each(answers)('$about: the answer holds all that it did', async (recorded) => {
      const { user, method, path, json, status, body } = recorded
      const caller = await signUp(worker, { sub: user })

      const answer = await caller.request(method, path, { body: JSON.stringify(json) })

      expect(answer.status).toBe(status)
      expect(withoutTokens(answer.body)).toMatchObject(withoutTokens(body))
    })

    test('every original comes back byte for byte', () => expectEveryOriginal(worker))

    test('a link that was handed out serves the stored object', async () => {
      for (const { path, key, disposition } of held.links) {
        const response = await worker.fetch(path)

        expect(Buffer.from(await response.bytes())).toEqual(bytesAt(key))
        expect(response.headers.get('content-disposition')).toBe(disposition)
      }
      expect(worker.images.count()).toBe(0)
    })

    test('a session goes on', async () => {
      const page = await worker.fetch('/photos', { headers: { cookie: held.cookie } })

      expect([page.status, await page.text()]).toEqual([200, expect.stringContaining('Dusk')])
    })

    test('a full window and a ban refuse until the second that they were going to', async () => {
      for (const { path, retryAt, violated } of held.refusals) {
        await moveClocks(Date.parse(retryAt) - Date.parse(stored.recordedAt) - 30_000)
        const ada = await signUp(worker, { sub: 'ada' })

        const { status, body } = await ada.post(path, { name: 'Refused' })

        expect([status, body['violated-policies']]).toEqual([429, violated])
        expect(body.detail).toContain(retryAt)
      }
    })
  })

  describe(`writing to what version ${release.version} stored`, () => {
    const { worker } = useStoredData(stored, entryOf)

    test('usage, duplicates and the feed go on from where they were', async () => {
      const grace = await signUp(worker, { sub: 'grace' })
      const [kept, purged] = photoRows.filter((row) => row.owner_id === 'grace')

      const again = await grace.upload(bytesAt(kept.path))
      const added = await grace.photo()
      const album = await grace.album()
      await grace.put(`/api/albums/${album.id}/photos/${kept.id}`)
      await grace.patch(`/api/photos/${kept.id}`, { caption: 'Ünterwegs' })
      await grace.delete(`/api/photos/${purged.id}?force=true`)

      expect(again).toMatchObject({ status: 200, data: { id: kept.id } })
      expect((await grace.get('/api/photos', { q: 'ÜNTER' })).data).toMatchObject([{ id: kept.id }])
      expect((await grace.get('/api/me')).data.usage).toMatchObject({
        photos: 2,
        bytes: kept.size + added.size,
      })
      expect((await grace.get('/api/changes', { since: held.endOfGracesFeed })).data).toMatchObject(
        [
          { id: added.id },
          { id: album.id },
          { id: kept.id, data: { caption: 'Ünterwegs', albumIds: [album.id] } },
          { id: purged.id, deleted: true },
        ],
      )
    })

    test('erasing an account takes its rows and its objects', async () => {
      const ada = await signUp(worker, { sub: 'ada' })
      const ids = photoRows.filter((row) => row.owner_id === 'ada').map(({ id }) => id)

      expect((await ada.delete('/api/me')).status).toBe(204)

      const keys = await objectKeys(worker, '')
      expect(ids.filter((id) => keys.some((key) => key.includes(id)))).toEqual([])
      expect((await ada.get('/api/changes')).data).toEqual([])
    })
  })

  describe(`the scheduled job on what version ${release.version} stored`, () => {
    const { worker, moveClocks } = useStoredData(stored, entryOf)

    test('it finishes the deletion that was cut short, and takes no photo', async () => {
      const unfinished = stored.rows.deletions.find((row) => row.revisit_at === null)
      expect(await objectKeys(worker)).toContain(`originals/${unfinished.photo_id}`)

      // First too early for the sweep, which would hide a deletion that had been forgotten.
      for (const age of [0, 8 * DAY]) {
        await moveClocks(age)
        await worker.scheduled()
        expect(await objectKeys(worker)).toEqual(photoRows.map(({ path }) => path).sort())
      }
      await expectEveryOriginal(worker)
    })
  })
}
