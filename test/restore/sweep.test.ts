// What becomes of an upload whose insert failed, when Postgres has restarted since.
import { beforeEach, expect, test } from 'vitest'
import { asOperator, recoverAll } from '../admin/backups.ts'
import { objectKeys, operatorOf, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { DAY } from '../support/time-travel.ts'
import { tusOf } from '../support/tus.ts'
import { useDeployment } from './deployment.ts'

const deployment = useDeployment()
const { worker } = deployment
const bytes = uniqueJpeg()
const ann = () => signUp(worker, { sub: 'ann' })
let orphan: string

beforeEach(async () => {
  await deployment.install()
  worker.neon.fail({ text: 'insert into "photos"', times: 1 })
  await (await ann()).upload(bytes)
  orphan = (await objectKeys(worker))[0]
})

async function jobAfter(days) {
  await deployment.wait(days)
  await worker.scheduled()
  return (await operatorOf(worker).get('/admin/status')).data.job.possiblyLost
}

const NONE = { objects: 0, keptUntil: null }

test('with no restart since, it is removed after a week', async () => {
  expect(await jobAfter(8)).toEqual(NONE)
  expect(await objectKeys(worker)).toEqual([])
})

test('after a restart it is kept and reported for 90 days, and then removed', async () => {
  await deployment.restart()

  const { objects, keptUntil } = await jobAfter(8)

  expect(objects).toBe(1)
  expect((Date.parse(keptUntil) - deployment.now()) / DAY).toBeCloseTo(90)
  expect(await worker.flushLogs()).toContainEqual({
    level: 'warn',
    event: 'possibly_lost_photo',
    path: orphan,
    user: 'ann',
    keptUntil,
  })

  expect(await jobAfter(89)).toEqual({ objects: 1, keptUntil })
  expect(await objectKeys(worker)).toEqual([orphan])
  expect(await jobAfter(8)).toEqual(NONE)
  expect(await objectKeys(worker)).toEqual([])
})

test('a recovery gives a kept one its row, and it then stays', async () => {
  await deployment.restart()
  await jobAfter(8)

  expect(await recoverAll(worker)).toMatchObject({ photosRestored: 1 })

  expect(await jobAfter(0)).toEqual(NONE)
  await jobAfter(100)
  expect(await objectKeys(worker)).toEqual([orphan])
})

test('the doctor tells of a kept one, and does not fail for it', { tags: 'slow' }, async () => {
  await deployment.restart()
  const { keptUntil } = await jobAfter(8)
  await worker.setClockOffset(0)

  const { stdout } = await asOperator(worker, ['doctor'])

  expect(stdout).toMatch(new RegExp(`^ok +Scheduled job.*row: 1\\..*before ${keptUntil}`, 'm'))
})

const endings = {
  'sends it again': (user) => user.photo(bytes),
  'sends it again and deletes it for good': async (user) =>
    user.delete(`/api/photos/${(await user.photo(bytes)).id}?force=true`),
  'erases the account': (user) => user.delete('/api/me'),
}

test.for(Object.entries(endings))(
  'once its owner %s, no recovery gives it a row, and it goes within a week',
  async ([, end]) => {
    await deployment.restart()
    await jobAfter(8)

    await end(await ann())

    expect(await recoverAll(worker)).toMatchObject({ photosRestored: 0 })
    expect(await jobAfter(8)).toEqual(NONE)
    expect(await objectKeys(worker)).not.toContain(orphan)
  },
)

test('only orphans cost a call of their own, and the list asks for no metadata', async () => {
  for (let sent = 0; sent < 3; sent++) await (await ann()).photo()
  await worker.forget()

  await jobAfter(8)

  const onOriginals = worker.r2.calls.filter(({ key }) => key.startsWith('originals/'))
  expect(onOriginals).toEqual([
    expect.objectContaining({ operation: 'list', options: { prefix: 'originals/' } }),
    expect.objectContaining({ operation: 'head', key: orphan }),
    expect.objectContaining({ operation: 'delete', text: orphan }),
  ])
})

test('a recovery that starts while it is being judged gets it whole', async () => {
  await deployment.wait(8)
  const judging = worker.r2.holdReply({ operation: 'head', text: orphan, nth: 1 })
  const job = worker.scheduled()
  await judging.reached

  await recoverAll(worker)
  judging.release()
  await job

  expect(await worker.sql('select path from photos')).toEqual([{ path: orphan }])
  expect(await objectKeys(worker)).toEqual([orphan])
})

test('a feed keeps 100 parts, however often Postgres restarts', async () => {
  const user = await ann()
  const cursors = []
  await user.album()
  await worker.sql(
    "insert into feed_parts select gen_random_uuid(), 'ann', 0 from generate_series(1, 150)",
  )

  for (let restarts = 0; restarts < 3; restarts++) {
    cursors.push((await user.get('/api/changes')).meta.cursor)
    await deployment.restart()
    await user.album()
  }

  expect(await worker.sql('select from feed_parts')).toHaveLength(100)
  expect((await user.get('/api/changes', { since: cursors[0] })).data).toHaveLength(3)
})

test('a photo whose upload is open again in a restored copy does not expire with that upload', async () => {
  const large = uniqueJpeg({ bytes: 5_300_000 })
  const tus = tusOf(await ann())
  const { url } = await tus.create(large.length)
  worker.r2.fail({ operation: 'complete', times: 1 })
  await tus.patch(url, 0, large)
  const restore = await deployment.backUp('files')
  const { photoId } = await tus.patch(url, large.length - 1, large.subarray(-1))

  await restore()

  expect(await jobAfter(2)).toMatchObject({ objects: 1 })
  await recoverAll(worker)
  expect((await (await ann()).get(`/api/photos/${photoId}`)).data.size).toBe(large.length)
})
