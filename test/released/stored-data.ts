// What a release stored, migrated to today's schema and then used through the API.
// `npm test` runs this on today's Worker, and `npm run test:history` on the released one.
import { describe, expect, test } from 'vitest'
import { READER_VERSION } from '../../src/schema/photo-table.ts'
import { everyPage, objectKeys, sha256Of, signUp } from '../support/api.ts'
import { DAY } from '../support/time-travel.ts'
import { readBaseline } from './releases.ts'
import { send } from './requests.ts'
import { describeRecovery, testWritesSince2 } from './stored-since-2.ts'
import { useStoredData } from './stored-worker.ts'

/**
 * What a later release must still answer. It may write links and cursors in another way, and list
 * the limits of more methods.
 */
function promisedPart(body, recorded) {
  const limited = recorded.data?.limits?.map(({ method }) => method)

  return JSON.parse(JSON.stringify(body), (name, value) => {
    if (name === 'urls') return undefined
    if (name === 'url') return value.replace(new URL(value).origin, '')
    if (name === 'limits' && limited) return value.filter(({ method }) => limited.includes(method))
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
    const query = { trashed: 'with', ...(release.version >= 2 && { kind: 'image,video,motion' }) }

    for (const sub of new Set(photoRows.map((row) => row.owner_id))) {
      for (const photo of await everyPage(await signUp(worker, { sub }), '/api/photos', query)) {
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
      const { status, body } = recorded

      const answer = await send(worker, recorded)

      expect(answer.status).toBe(status)
      expect(promisedPart(answer.body, body)).toMatchObject(promisedPart(body, body))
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
    const { worker, moveClocks } = useStoredData(stored, entryOf)

    if (release.version >= 2) testWritesSince2(stored, { worker, moveClocks })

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

    const recordedKeys = (prefix) =>
      stored.objects.map(({ key }) => key).filter((key) => key.startsWith(prefix))

    test('it finishes the deletion that was cut short, and takes only what has expired', async () => {
      const unfinished = stored.rows.deletions.find((row) => row.revisit_at === null)
      expect(await objectKeys(worker)).toContain(`originals/${unfinished.photo_id}`)

      // First too early for the sweep, which would hide a deletion that had been forgotten.
      for (const age of [0, 8 * DAY]) {
        await moveClocks(age)
        await worker.scheduled()
        expect(await objectKeys(worker)).toEqual(photoRows.map(({ path }) => path).sort())
        expect(await objectKeys(worker, 'uploads/')).toEqual(
          age < DAY ? recordedKeys('uploads/') : [],
        )
      }
      expect(await objectKeys(worker, 'renditions/')).toEqual(recordedKeys('renditions/'))
      await expectEveryOriginal(worker)
    })

    test('it reads every file again, and keeps each date, place and tag', async () => {
      await worker.scheduled()
      const rows = await worker.sql('select to_jsonb(photos) as row from photos')

      for (const { id, taken_at, taken_offset, latitude, longitude, tags = [] } of photoRows) {
        const { row } = rows.find(({ row }) => row.id === id)
        expect(row).toMatchObject({ taken_at, taken_offset, latitude, longitude, tags })
        // A released Worker has only its own reader.
        if (!entryOf) expect(row.reader_version).toBe(READER_VERSION)
      }
    })
  })

  if (release.version >= 2) describeRecovery(release, stored, entryOf)
}
