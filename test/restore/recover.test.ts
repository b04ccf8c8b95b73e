import { v7 as uuidv7 } from 'uuid'
import { beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { asOperator, dump, recoverAll } from '../admin/backups.ts'
import { withPhone } from '../admin/phone.ts'
import { objectKeys, operatorOf, putEmptyObjects, sha256Of, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { DAY, HOUR, movablePostgresClock } from '../support/time-travel.ts'
import { tusOf } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'

const PLANS = {
  free: { extends: 'free' },
  pro: { extends: 'pro' },
  reviewed: { extends: 'free', holdUploads: true },
}
const worker = useWorker({ vars: { PLANS } })
let movePostgres: (ms: number) => Promise<unknown>

const loseDatabase = () =>
  worker.sql(
    'truncate users, deletions, orphan_objects, installation cascade; insert into installation default values',
  )

beforeAll(async () => {
  movePostgres = await movablePostgresClock(worker)
})

beforeEach(async () => {
  await Promise.all([movePostgres(0), loseDatabase()])
  const keys = await objectKeys(worker, '')
  while (keys.length > 0) await worker.bucket.delete(keys.splice(0, 1000))
})

const everyRow = () =>
  Promise.all(
    ['users', 'photos', 'changes', 'installation'].map((table) =>
      worker.sql(`select * from ${table} t order by t`),
    ),
  )

/** A user whose `count` photos are all newer than the database. */
async function withLostPhotos(count) {
  const restore = await dump(worker)
  const user = await withPhone(worker)
  for (let sent = 0; sent < count; sent++) await user.photo()
  await restore()
  return user
}

test('a dry run says what a real one does, and changes nothing', async () => {
  await withLostPhotos(2)
  const before = [await everyRow(), await objectKeys(worker, '')]

  const { status, stdout } = await asOperator(worker, ['recover', '--dry-run'])

  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/^2 +photos restored.*Nothing was changed/ms),
  ])
  expect([await everyRow(), await objectKeys(worker, '')]).toEqual(before)
})

test.each([
  ['a short caption', 'Dusk'],
  ['one too long for R2 to keep with it', '夕'.repeat(2000)],
])('a photo that was built by tus comes back with its name and %s', async (_, caption) => {
  const restore = await dump(worker)
  const user = await withPhone(worker)
  const bytes = uniqueJpeg({ bytes: 5_300_000 })
  const { photoId } = await tusOf(user).upload(bytes, { filename: 'Größe.jpg', caption })

  await restore()
  await recoverAll(worker)

  expect(await user.photos()).toMatchObject([
    { id: photoId, filename: 'Größe.jpg', caption, sha256: sha256Of(bytes) },
  ])
})

test('a photo comes back private, and held if it began so', async () => {
  const restore = await dump(worker)
  const [reviewed, trusted] = [await signUp(worker, { plan: 'reviewed' }), await signUp(worker)]
  await Promise.all([reviewed.photo(), trusted.photo()])
  await worker.sql('update photos set public = true, held = false')

  await restore()
  await recoverAll(worker)

  expect((await reviewed.get('/api/photos')).data).toMatchObject([{ public: false, held: true }])
  expect((await trusted.get('/api/photos')).data).toMatchObject([{ public: false, held: false }])
})

test('it comes back although an older copy was deleted while it was arriving', async () => {
  const user = await withPhone(worker)
  const bytes = uniqueJpeg({ bytes: 5_300_000 })
  const older = await user.photo(bytes)
  const { url } = await tusOf(user).create(bytes.length, {}, bytes.subarray(0, -1000))
  await user.delete(`/api/photos/${older.id}?force=true`)
  const restore = await dump(worker)
  const { photoId } = await tusOf(user).patch(url, bytes.length - 1000, bytes.subarray(-1000))

  await restore()
  await recoverAll(worker)

  expect(await user.photos()).toMatchObject([{ id: photoId }])
})

test('a step is bounded, the job waits, and a run that was cut short goes on', async () => {
  const ann = await withLostPhotos(6)
  const operator = operatorOf(worker)
  await operator.post('/admin/recover', {})
  const slowRead = worker.r2.hold({ operation: 'get', text: 'originals/', nth: 1 })

  const stepping = operator.post('/admin/recover', {})
  await slowRead.reached
  await worker.setClockOffset(HOUR / 2)
  slowRead.release()

  expect((await stepping).data).toMatchObject({
    done: false,
    counts: { objectsChecked: 4, photosRestored: 4 },
  })
  await expect(worker.scheduled()).rejects.toThrow()
  expect(await recoverAll(worker)).toMatchObject({ objectsChecked: 2, photosRestored: 2 })
  expect(await ann.photos()).toHaveLength(6)
  expect(await recoverAll(worker)).toMatchObject({ objectsChecked: 6, photosRestored: 0 })
})

test('whichever call fails, running it again ends the same', { tags: 'slow' }, async () => {
  const ann = await withLostPhotos(1)
  const restore = await dump(worker)
  await worker.forget()
  await recoverAll(worker)
  const calls = { neon: worker.neon.count(), r2: worker.r2.count() }

  for (const [service, count] of Object.entries(calls)) {
    for (let nth = 1; nth <= count; nth++) {
      await restore()
      const fault = worker[service].loseReply({ nth })
      await recoverAll(worker).catch(() => recoverAll(worker))
      fault.release()

      expect(await ann.photos(), `${service} ${nth}`).toHaveLength(1)
      await worker.scheduled()
    }
  }
  expect(calls.neon + calls.r2).toBeGreaterThan(15)
})

test('it pages through the bucket, and keeps and reports what names no owner', {
  tags: 'slow',
}, async () => {
  const unowned = Array.from(
    { length: 1001 },
    (_, n) => `originals/${uuidv7({ msecs: Date.now() - DAY + n })}`,
  )
  await putEmptyObjects(worker, unowned)
  await worker.bucket.put('installation', (await worker.sql('select id from installation'))[0].id)
  await withLostPhotos(1)

  expect(await recoverAll(worker)).toMatchObject({
    objectsChecked: 1002,
    photosRestored: 1,
    kept: unowned,
  })

  await worker.bucket.put(`originals/${uuidv7()}`, 'a stray from after the recovery')
  await movePostgres(8 * DAY)
  // A run judges 250 orphans.
  for (let runs = 0; runs < 5; runs++) await worker.scheduled()
  expect(await objectKeys(worker)).toHaveLength(1002)
})

test('a photo that was sent again after the restore is not there twice', async () => {
  const [ann, bytes] = [await withPhone(worker), uniqueJpeg()]
  const restore = await dump(worker)
  await ann.photo(bytes)
  await restore()
  const { id } = await ann.photo(bytes)

  expect(await recoverAll(worker)).toMatchObject({ duplicates: 1, photosRestored: 0 })

  await movePostgres(8 * DAY)
  await worker.scheduled()
  expect(await objectKeys(worker)).toEqual([`originals/${id}`])
})

test('an upload that finishes during a step keeps its row', async () => {
  const ann = await withPhone(worker)
  await ann.photo()
  const listing = worker.r2.holdReply(
    ({ operation, key }) =>
      operation === 'list' && key === 'originals/' && worker.r2.count(/^erased/) > 0,
  )
  await worker.scheduled()

  const recovering = recoverAll(worker)
  await listing.reached
  await ann.photo()
  listing.release()

  expect(await recovering).toMatchObject({ rowsDropped: 0 })
  expect(await ann.photos()).toHaveLength(2)
})

describe('an account that was erased after the copy', () => {
  test('stays erased though its objects were left, and its mark does not name it', async () => {
    const ann = await withPhone(worker, { sub: 'ann@example.com' })
    await ann.photo()
    const restore = await dump(worker)
    await ann.photo()
    const fault = worker.r2.fail('delete')
    await ann.delete('/api/me')
    fault.release()
    const { objects } = await worker.bucket.list({ prefix: 'erased/', include: ['customMetadata'] })
    await restore()

    expect(await recoverAll(worker)).toMatchObject({ accountsErased: 1, photosRestored: 0 })

    expect(await worker.sql('select from users')).toEqual([])
    expect(
      objects.map(({ key, size, customMetadata }) => JSON.stringify([key, size, customMetadata])),
    ).toEqual([expect.not.stringMatching(/ann|example/)])
    await movePostgres(8 * DAY)
    await worker.scheduled()
    expect(await objectKeys(worker)).toEqual([])
  })

  test('keeps the photos that its user has sent since, before the restore and after', async () => {
    const ann = await withPhone(worker)
    await Promise.all([ann.photo(), ann.album()])
    const restore = await dump(worker)
    await ann.delete('/api/me')
    const before = await ann.photo()
    await restore()
    const after = await ann.photo()

    await recoverAll(worker)
    await worker.scheduled()

    expect(await ann.photos()).toMatchObject([{ id: after.id }, { id: before.id }])
    expect((await ann.get('/api/albums')).data).toEqual([])
    await ann.expectWhole()
    expect(await recoverAll(worker)).toMatchObject({ accountsErased: 0 })
  })
})

test.each([
  ['marked', () => worker.scheduled()],
  ['not yet marked', () => worker.bucket.delete('installation')],
])(
  'a lost database is rebuilt from a bucket that is %s, once that is confirmed',
  async (_, prepare) => {
    const ann = await withPhone(worker)
    const photo = await ann.photo(uniqueJpeg(), { caption: 'Kept' })
    await prepare()
    await loseDatabase()

    expect((await operatorOf(worker).post('/admin/recover', {})).code).toBe('conflict')
    expect(await asOperator(worker, ['recover'], 'n\n')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Is it the right bucket'),
    })
    expect(await ann.photos()).toEqual([])

    expect((await asOperator(worker, ['recover'], 'y\n')).status).toBe(0)
    expect(await ann.photos()).toMatchObject([{ id: photo.id, caption: 'Kept' }])
    await worker.scheduled()
  },
)

test("another installation's bucket is refused, even if it is confirmed", async () => {
  const { id } = await (await withPhone(worker)).photo()
  await worker.bucket.delete(`originals/${id}`)
  await worker.bucket.put('installation', 'another')
  const before = await everyRow()

  const { status, stderr } = await asOperator(worker, ['recover', '--yes'])

  expect([status, stderr]).toEqual([1, expect.stringContaining('belongs to another')])
  expect(await everyRow()).toEqual(before)
})

test('an empty bucket does not empty the database, even after the job has seen it', async () => {
  const ann = await withPhone(worker)
  await worker.bucket.delete([`originals/${(await ann.photo()).id}`, 'installation'])
  await expect(worker.scheduled()).rejects.toThrow()

  expect((await operatorOf(worker).post('/admin/recover', {})).code).toBe('conflict')
  expect(await ann.photos()).toHaveLength(1)
})
