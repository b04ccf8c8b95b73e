import { expect, test } from 'vitest'
import { operatorOf, signUp } from '../support/api.ts'
import { hoard, TEXTS } from '../support/hoards.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { appleMakerNote } from '../support/images-exif.ts'
import { keyedMeta, videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()

const FILE = {
  takenAt: '2024-04-13T20:35:31',
  takenOffset: '+05:45',
  latitude: 27,
  longitude: 85,
  make: 'Acme',
}

/** A photo as an earlier reader would have stored it: with only the columns in `kept`. */
async function storedEarlier(file, kept = 'model = null') {
  const user = await signUp(worker)
  const { id } = await user.photo(file, { caption: 'Mine' })
  await worker.sql(
    `update photos set reader_version = 0, taken_at = null, taken_offset = null, latitude = null,
    longitude = null, make = null, description = null, content_id = null where id = $1`,
    [id],
  )
  await worker.sql(`update photos set ${kept} where id = $1`, [id])

  const path = `/api/photos/${id}`
  const { meta } = await user.get('/api/changes')
  const changes = async () => (await user.get('/api/changes', { since: meta.cursor })).data
  return { user, id, path, changes, read: async () => (await user.get(path)).data }
}

const backlog = async () => (await operatorOf(worker).get('/admin/status')).data.job.backlog.unread

test('it fills what is missing, tells the feed, and reads each photo once', async () => {
  const gains = await storedEarlier(jpegWith({ ...FILE, description: 'Lake' }))
  const plain = await storedEarlier(uniqueJpeg())
  const { updatedAt } = await plain.read()
  expect(await backlog()).toBe(2)

  await worker.scheduled()
  const { make, ...dateAndPlace } = FILE
  expect(await gains.changes()).toMatchObject([
    { data: { ...dateAndPlace, caption: 'Mine', exif: { make, description: 'Lake' } } },
  ])
  expect(await plain.changes()).toEqual([])
  expect(await plain.read()).toMatchObject({ updatedAt })

  await worker.forget()
  await worker.scheduled()
  expect(worker.r2.count({ operation: 'get', text: 'originals/' })).toBe(0)
})

test('it replaces no value, and gives a date no offset of another date', async () => {
  const { read } = await storedEarlier(jpegWith(FILE), "taken_at = '2001-01-01', make = 'Other'")

  await worker.scheduled()
  expect(await read()).toMatchObject({
    takenAt: '2001-01-01T00:00:00',
    takenOffset: null,
    latitude: 27,
    exif: { make: 'Other' },
  })
})

test('an edit stays, even one that clears a value, or comes while the file is being read', async () => {
  const [before, during] = [
    await storedEarlier(jpegWith(FILE)),
    await storedEarlier(jpegWith(FILE)),
  ]
  await before.user.patch(before.path, { takenAt: null, latitude: null, longitude: null })

  const held = worker.r2.holdReply({ operation: 'get', text: during.id })
  const running = worker.scheduled()
  await held.reached
  await during.user.patch(during.path, { latitude: 1, longitude: 2 })
  held.release()
  await running
  await worker.scheduled()

  expect(await before.read()).toMatchObject({
    takenAt: null,
    latitude: null,
    exif: { make: 'Acme' },
  })
  expect(await during.read()).toMatchObject({ takenAt: FILE.takenAt, latitude: 1, longitude: 2 })
})

test('an old still finds the video that was sent for it since', async () => {
  const { user, read } = await storedEarlier(jpegWith({ makerNote: appleMakerNote('abc') }))
  const video = await user.photo(
    videoWith({ boxes: [keyedMeta({ 'com.apple.quicktime.content.identifier': 'abc' })] }),
  )

  await worker.scheduled()
  expect(await read()).toMatchObject({ motionId: video.id })
})

test('an outage leaves a photo for the next run', async () => {
  const { id, read } = await storedEarlier(jpegWith(FILE))

  const fault = worker.r2.fail({ operation: 'get', text: id })
  await expect(worker.scheduled()).rejects.toThrow()
  fault.release()
  await worker.scheduled()

  expect(await read()).toMatchObject({ latitude: 27 })
})

test('a run is bounded, and a file that is gone holds up nothing', {
  tags: 'slow',
  timeout: 120_000,
}, async () => {
  await hoard(worker.sql, 'many', TEXTS.short, { photos: 3100 })
  await worker.sql("update photos set size = 100 where owner_id = 'many'")

  await worker.scheduled()
  expect(await backlog()).toBe(100)
  await worker.scheduled()
  expect(await backlog()).toBe(0)
})
