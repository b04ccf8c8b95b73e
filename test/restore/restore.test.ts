/** @module-tag slow */
// The database goes back to a copy, while the bucket has moved on.
import { beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { asOperator, copyFiles, dump, recoverAll } from '../admin/backups.ts'
import { withPhone } from '../admin/phone.ts'
import { formWith, objectKeys, operatorOf, sha256Of } from '../support/api.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { DAY, movablePostgresClock } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'

const IN_PARTS = 5 * 1024 * 1024 + 1000

/** What a recovery must give back of a photo. */
const asUploaded = ({ urls, createdAt, updatedAt, timelineAt, timelineOrder, ...photo }) => photo

describe('after restoring a dump', () => testRestores(dump, {}))

describe("after restoring a copy of Postgres's files", { tags: 'slow' }, () =>
  testRestores(copyFiles, { ownServer: true }),
)

function testRestores(backUp, database) {
  const worker = useWorker({ database })
  let movePostgres: (ms: number) => Promise<unknown>

  beforeAll(async () => {
    movePostgres = await movablePostgresClock(worker)
  })

  /** Each test starts as a new installation does. */
  beforeEach(async () => {
    await movePostgres(0)
    await worker.sql(
      'truncate users, deletions, orphan_objects, installation cascade; insert into installation default values',
    )
    await worker.bucket.delete(await objectKeys(worker, ''))
  })

  async function jobOnDay(day) {
    await movePostgres(day * DAY)
    await worker.scheduled().finally(() => movePostgres(0))
  }

  /** A copy of the files leaves no proof unless the job has run since. It then keeps and reports. */
  async function expectJobToNotice({ lostPhotos, hasJobRunSince }) {
    const hasProof = backUp === dump || hasJobRunSince
    for (const day of [8, 40]) {
      await (hasProof ? expect(jobOnDay(day)).rejects.toThrow() : jobOnDay(day))
    }

    const stopped = {
      installation: { recoveryReason: expect.any(String) },
      job: { lastFailure: expect.stringContaining('fstop recover') },
    }
    const reported = {
      installation: { recoveryReason: null },
      job: { lastFailure: null, possiblyLost: { objects: lostPhotos } },
    }
    const { data } = await operatorOf(worker).get('/admin/status')
    expect(data).toMatchObject(hasProof ? stopped : reported)
  }

  test.each([
    ['from before several runs of the job', { before: true, after: true }],
    ['from a minute ago', { before: true, after: false }],
    ['from before the job ever ran', { before: false, after: false }],
  ])('%s, nothing is lost, and fstop recover brings everything back', async (_, job) => {
    const [ann, bob, gone] = await Promise.all([1, 2, 3].map(() => withPhone(worker)))
    const deletedBytes = uniqueJpeg()
    const [kept, edited, deleted] = [
      await ann.photo(),
      await ann.photo(),
      await ann.photo(deletedBytes),
    ]
    await ann.patch(`/api/photos/${kept.id}`, { caption: 'Edited before' })
    await ann.delete(`/api/photos/${(await ann.photo()).id}?force=true`)
    await Promise.all([gone.photo(), gone.album(), ann.album()])
    if (job.before) await worker.scheduled()

    const restore = await backUp(worker)

    const lateForm = formWith(uniqueJpeg({ bytes: IN_PARTS }), { name: 'große Datei.jpg' })
    lateForm.set('caption', 'After the file')
    const newer = [
      await ann.photo(jpegWith({ make: 'Acme', takenAt: '2024-04-13T20:35:31' }), {
        caption: 'Ünï',
        filename: 'a"b.jpg',
      }),
      await ann.photo(formWith(uniqueJpeg(), { caption: '🌄'.repeat(2000) })),
      await ann.photo(lateForm),
    ]
    const bobs = await bob.photo(uniqueJpeg(), { caption: 'His first' })
    await ann.patch(`/api/photos/${edited.id}`, { caption: 'Edited after' })
    await ann.delete(`/api/photos/${deleted.id}?force=true`)
    await ann.delete(`/api/photos/${(await ann.photo()).id}?force=true`)
    await Promise.all([ann.album(), gone.photo()])
    await gone.delete('/api/me')
    await Promise.all([ann.sync(), bob.sync()])
    if (job.after) await worker.scheduled()
    const objects = await objectKeys(worker, '')

    await restore()
    await expectJobToNotice({ lostPhotos: 4, hasJobRunSince: job.after })
    expect(await objectKeys(worker, '')).toEqual(expect.arrayContaining(objects))

    const { status, stdout } = await asOperator(worker, ['recover'])
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/^4 +photos restored\n.*^1 +rows dropped.*^1 +accounts erased/ms),
    ])

    const annsPhotos = await ann.photos()
    expect(annsPhotos.slice(0, 3).map(asUploaded)).toEqual(newer.toReversed().map(asUploaded))
    expect(annsPhotos.slice(3)).toMatchObject([
      { id: edited.id },
      { id: kept.id, caption: 'Edited before' },
    ])
    expect((await bob.photos()).map(asUploaded)).toEqual([asUploaded(bobs)])
    expect(await worker.sql('select from users where id = $1', [gone.id])).toEqual([])
    expect(
      (await ann.post('/api/photos/check', { sha256: [sha256Of(deletedBytes)] })).data,
    ).toMatchObject([{ status: 'new' }])

    await jobOnDay(8)
    for (const user of [ann, bob, gone]) {
      await user.expectWhole()
      await user.expectSyncedWithListing()
    }
    expect(await objectKeys(worker)).toHaveLength(6)
  })

  test('of an empty database, the first photo is not swept', async () => {
    const restore = await backUp(worker)
    const ann = await withPhone(worker)
    const photo = await ann.photo()
    await restore()

    await expectJobToNotice({ lostPhotos: 1, hasJobRunSince: false })

    expect(await recoverAll(worker)).toMatchObject({ photosRestored: 1 })
    expect(await ann.photos()).toMatchObject([{ id: photo.id }])
  })

  test('a cursor from after the copy is refused, however far the feed has gone since', async () => {
    const [ann, bob, cy] = await Promise.all([1, 2, 3].map(() => withPhone(worker)))
    const [first] = [await bob.album(), await bob.album(), await ann.album(), await cy.album()]
    const fromBefore = (await cy.get('/api/changes')).meta.cursor
    const restore = await backUp(worker)

    for (let made = 0; made < 2; made++) await ann.album()
    await ann.sync()
    // Bob's phone stops half way. It has passed the first album's old place, and not met its new one.
    await bob.patch(`/api/albums/${first.id}`, { name: 'Renamed' })
    await bob.syncPage(1)

    await restore()
    for (let made = 0; made < 3; made++) await Promise.all([ann.album(), cy.album()])

    await ann.expectSyncedWithListing()
    await bob.expectSyncedWithListing()
    expect((await cy.get('/api/changes', { since: fromBefore })).data).toHaveLength(3)
  })

  test.each([
    ['with its hash', (bytes) => ({ sha256: sha256Of(bytes) })],
    ['without it', () => undefined],
  ])('a photo that was deleted since and is sent again %s is stored', async (_, query) => {
    const [ann, bytes] = [await withPhone(worker), uniqueJpeg()]
    const { id } = await ann.photo(bytes)
    const restore = await backUp(worker)
    await ann.delete(`/api/photos/${id}?force=true`)
    await restore()

    await ann.photo(bytes, query(bytes))

    expect(await ann.photos()).toHaveLength(1)
    await ann.expectWhole()
  })

  test('a photo that was taken out of the trash since is not deleted', async () => {
    const ann = await withPhone(worker)
    const { id } = await ann.photo()
    await ann.delete(`/api/photos/${id}`)
    await worker.sql("update photos set deleted_at = now() - interval '29 days'")
    const restore = await backUp(worker)
    await ann.post(`/api/photos/${id}/restore`)
    await worker.scheduled()
    await restore()

    await expect(jobOnDay(8)).rejects.toThrow()
    await recoverAll(worker)
    await jobOnDay(29)
    expect(await ann.photos()).toHaveLength(1)

    await jobOnDay(31)
    expect(await ann.photos()).toEqual([])
  })

  if (!database.ownServer) return

  test('but not after a plain restart, which ends no cursor and stops no sweep', async () => {
    const [ann, bytes] = [await withPhone(worker), uniqueJpeg()]
    await ann.album()
    const { cursor } = (await ann.get('/api/changes')).meta
    worker.neon.fail({ text: 'insert into "photos"', times: 1 })
    expect((await ann.upload(bytes)).status).toBe(503)

    await worker.database.postgres.stop()
    await worker.database.postgres.start()
    const { id } = await ann.photo(bytes)
    await jobOnDay(8)

    expect(await objectKeys(worker)).toEqual([`originals/${id}`])
    expect((await ann.get('/api/changes', { since: cursor })).data).toMatchObject([{ id }])
  })
}
