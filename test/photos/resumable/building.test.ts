/** @module-tag slow */
// A file of several parts, whose original is built as its bytes come.
import { describe, expect, test } from 'vitest'
import { PART_BYTES } from '../../../src/media/store/parts.ts'
import { objectKeys, sha256Of, statusCounts } from '../../support/api.ts'
import { jpegWith, uniqueJpeg } from '../../support/images.ts'
import { mvhd, videoWith } from '../../support/images-video.ts'
import { DAY, HOUR } from '../../support/time-travel.ts'
import { nearlyDone, useUploads } from './uploads.ts'

const { worker, newUser, expectNothingLeftAfterTheJob, cutEachCall } = useUploads()

const EXPIRED = 25 * HOUR
const LONG_CAPTION = '夕'.repeat(2000)

const fileOf = (parts) => uniqueJpeg({ bytes: Math.round(parts * PART_BYTES) })
const idOf = (url) => url.split('/').at(-1)
const operations = () => worker.r2.calls.map(({ operation }) => operation).sort()
const partsWritten = () =>
  worker.r2.calls.flatMap(({ operation, options }) =>
    operation === 'uploadPart' ? options.partNumber : [],
  )

describe('the work', () => {
  test('of the last request is the same for 2 parts as for 6', async () => {
    const user = await newUser()
    const work = []

    for (const parts of [2, 6]) {
      const { finish } = await nearlyDone(user, videoWith({ padding: (parts - 0.5) * PART_BYTES }))
      await worker.settled()
      await worker.forget()

      expect((await finish()).status).toBe(204)
      await worker.settled()
      work.push({ r2: operations(), sql: worker.neon.count() })
    }

    expect(work[1]).toEqual(work[0])
    expect(partsWritten()).toEqual([6])
  })

  test.each([500 * 1024, PART_BYTES, PART_BYTES + 1, 20_000_000])(
    'in chunks of %i bytes writes each part once',
    async (chunkSize) => {
      const user = await newUser()
      const bytes = uniqueJpeg({ bytes: 2 * PART_BYTES + 1 })

      await user.upload(bytes, { chunkSize })

      expect(partsWritten()).toEqual([1, 2, 3])
      expect(await user.hashes()).toEqual([sha256Of(bytes)])
    },
  )

  test("leaves one piece for each finished part, so that an upload's row stays small", async () => {
    const user = await newUser()
    const bytes = fileOf(2)
    const { url } = await user.create(bytes.length)

    for (let at = 0; at < 6_000_000; at += 1_000_000) {
      await user.patch(url, at, bytes.subarray(at, at + 1_000_000))
    }
    await worker.settled()

    const { objects } = await worker.bucket.list({ prefix: `uploads/${idOf(url)}` })
    const sizes = objects.map(({ size }) => size).sort((a, b) => b - a)
    expect(sizes).toEqual([PART_BYTES, 6_000_000 - PART_BYTES])
  })
})

describe('the photo', () => {
  test.each([
    ['a photo', jpegWith({ make: 'Acme', takenAt: '2019-07-24T11:25:40', bytes: 6_000_000 })],
    [
      'a video whose moov is last',
      videoWith({ header: mvhd({ seconds: 75, createdAt: '2019-07-24T11:25:40' }), padding: 11e6 }),
    ],
  ])('from %s is what a plain upload gives', async (_, bytes) => {
    const [user, other] = [await newUser(), await newUser()]
    const fields = { filename: 'Größe', caption: 'Dusk', favorite: 'true' }

    const { photoId } = await user.upload(bytes, { chunkSize: 4_000_000, ...fields })
    const plain = await other.request('POST', `/api/photos?${new URLSearchParams(fields)}`, {
      body: bytes,
    })

    const factsOf = ({ id, urls, createdAt, updatedAt, ...facts }) => facts
    const { data } = await user.get(`/api/photos/${photoId}`)
    const objects = [photoId, plain.data.id].map((id) => worker.bucket.head(`originals/${id}`))
    const [built, streamed] = await Promise.all(objects)

    expect(factsOf(data)).toEqual(factsOf(plain.data))
    expect(built.httpMetadata).toEqual(streamed.httpMetadata)
    expect(built.customMetadata).toEqual({ ...streamed.customMetadata, owner: user.id })
  })

  test('that the user has already is named, and its copy is removed', async () => {
    const user = await newUser()
    const bytes = fileOf(1.1)
    const { id } = await user.photo(bytes)
    const before = await objectKeys(worker)

    expect(await user.upload(bytes)).toMatchObject({ status: 204, photoId: id })
    await worker.settled()
    expect(await objectKeys(worker)).toEqual(before)
  })

  test('is made although its first part came 23 hours ago', async () => {
    const user = await newUser({ plan: 'pro', exp: Math.floor((Date.now() + DAY) / 1000) })
    await worker.setClockOffset(-23 * HOUR)
    const { bytes, finish } = await nearlyDone(user, fileOf(1.1))

    await worker.setClockOffset(0)
    await worker.scheduled()

    expect((await finish()).status).toBe(204)
    expect(await user.hashes()).toEqual([sha256Of(bytes)])
  })
})

describe('two writers of one part', () => {
  /** The first holds the lease, and its piece is held up, so that the second wins the offset. */
  async function race(user, holdFirst) {
    const [loser, winner] = [fileOf(1.1), fileOf(1.1)]
    const { url } = await user.create(winner.length)
    const sendPart = (file) => user.patch(url, 0, file.subarray(0, PART_BYTES))

    const [piece, other] = [worker.r2.hold({ operation: 'put', nth: 1 }), holdFirst()]
    const losing = sendPart(loser)
    await Promise.all([piece.reached, other.reached])

    expect((await sendPart(winner)).status).toBe(204)
    for (const held of [piece, other]) held.release()
    expect((await losing).status).toBe(409)

    return { winner, finish: () => user.patch(url, PART_BYTES, winner.subarray(PART_BYTES)) }
  }

  test("the loser holds the lease, and the file is all the winner's", async () => {
    const user = await newUser()
    const { winner, finish } = await race(user, () => worker.r2.hold('createMultipartUpload'))

    expect((await finish()).status).toBe(204)
    expect(await user.hashes()).toEqual([sha256Of(winner)])
    expect(worker.storage.openMultiparts().filter(({ parts }) => parts === 0)).toEqual([])
  })

  test('of six with different bytes for a later part, one wins', async () => {
    const user = await newUser()
    const start = fileOf(1)
    const ends = Array.from({ length: 6 }, () => uniqueJpeg({ bytes: 100_000 }))
    const { url } = await user.create(PART_BYTES + 100_000, {}, start)

    const answers = await Promise.all(ends.map((end) => user.patch(url, PART_BYTES, end)))

    expect(statusCounts(answers)).toEqual({ 204: 1, 409: 5 })
    const winner = ends[answers.findIndex(({ status }) => status === 204)]
    expect(await user.hashes()).toEqual([sha256Of(Buffer.concat([start, winner]))])
  })

  test('one that outlives its lease spoils the part, and the original is built again', async () => {
    const user = await newUser()
    const bytes = fileOf(2.1)
    const { url } = await user.create(bytes.length, {}, bytes.subarray(0, PART_BYTES))
    const send = (from, to) => user.patch(url, from, bytes.subarray(from, to))

    const late = [worker.r2.hold({ operation: 'uploadPart', nth: 1 })]
    late.push(worker.r2.hold({ operation: 'put', nth: 1 }))
    const stale = user.patch(url, PART_BYTES, Buffer.alloc(PART_BYTES))
    await Promise.all(late.map(({ reached }) => reached))

    await worker.setClockOffset(60_000)
    expect((await send(PART_BYTES, 2 * PART_BYTES)).status).toBe(204)
    for (const held of late) held.release()
    expect((await stale).status).toBe(409)

    expect((await send(2 * PART_BYTES)).status).toBe(503)
    expect((await send(bytes.length - 1)).status).toBe(204)
    expect(await user.hashes()).toEqual([sha256Of(bytes)])
    await expectNothingLeftAfterTheJob(EXPIRED)
  })
})

describe('two finishers', () => {
  const leasesAsked = () => worker.neon.count(/cardinality/)

  test.each([
    ['writes the last part', () => worker.r2.hold({ operation: 'uploadPart', nth: 1 })],
    ['completes the object', () => worker.r2.hold({ operation: 'complete', nth: 1 })],
    ['has completed it', () => worker.r2.holdReply({ operation: 'complete', nth: 1 })],
    ['inserts the row', () => worker.neon.hold({ text: 'insert into "photos"', nth: 1 })],
  ])('make one photo if the second comes while the first %s', async (step, hold) => {
    const user = await newUser()
    const { url, bytes, finish } = await nearlyDone(user, fileOf(1.1))
    const held = hold()

    const first = finish()
    await held.reached
    await expect.poll(async () => (await user.get(url)).data.offset).toBe(bytes.length - 1)
    await worker.forget()

    // Only the writing of a part keeps the second waiting.
    const second = user.patch(url, bytes.length - 1, bytes.subarray(-1))
    if (step === 'writes the last part') await expect.poll(leasesAsked).toBeGreaterThan(0)
    else await second
    held.release()

    const answers = await Promise.all([first, second])
    const { data } = await user.get('/api/photos')
    expect(answers).toMatchObject([{ photoId: data[0].id }, { photoId: data[0].id }])
    expect(await user.hashes()).toEqual([sha256Of(bytes)])
    await expectNothingLeftAfterTheJob(EXPIRED)
  })

  test('store the last byte that was hashed, even if the second brings another', async () => {
    const user = await newUser()
    const { url, bytes, finish } = await nearlyDone(user, fileOf(1.1))
    worker.neon.fail({ text: 'insert into "photos"', nth: 1 })

    expect((await finish()).status).toBe(503)
    expect((await user.patch(url, bytes.length - 1, Buffer.from('x'))).status).toBe(204)
    expect(await user.hashes()).toEqual([sha256Of(bytes)])
  })
})

describe('an upload whose parts lag its pieces', () => {
  /** As version 2 leaves one: pieces of any size, and no build. */
  async function lagging(user, bytes, offset) {
    const { url } = await user.create(bytes.length)
    const pieces = []

    for (let at = 0; at < offset; at += 3_000_000) {
      const piece = bytes.subarray(at, Math.min(at + 3_000_000, offset))
      await worker.bucket.put(`uploads/${idOf(url)}/${at}`, piece)
      pieces.push({ name: `${at}`, size: piece.length })
    }
    await worker.sql('update resumable_uploads set pieces = $2, "offset" = $3 where id = $1', [
      idOf(url),
      JSON.stringify(pieces),
      offset,
    ])
    return url
  }

  test('catches up in its next request', async () => {
    const user = await newUser()
    const bytes = fileOf(2.5)
    const url = await lagging(user, bytes, 11_000_000)

    await user.patch(url, 11_000_000, bytes.subarray(11_000_000, 11_000_100))
    expect(partsWritten()).toEqual([1, 2])

    await user.patch(url, 11_000_100, bytes.subarray(11_000_100))
    expect(partsWritten()).toEqual([1, 2, 3])
    expect(await user.hashes()).toEqual([sha256Of(bytes)])
  })

  test('after a failed part, catches up before it takes more, and not at the end', async () => {
    const user = await newUser()
    const bytes = fileOf(3.5)
    const { url } = await user.create(bytes.length)
    worker.r2.fail({ operation: 'uploadPart', times: 1 })
    expect((await user.patch(url, 0, bytes.subarray(0, PART_BYTES))).status).toBe(503)
    await worker.forget()

    await user.patch(url, PART_BYTES, bytes.subarray(PART_BYTES))

    expect(partsWritten()).toEqual([1, 2, 3, 4])
    expect(worker.r2.count({ operation: 'get', text: 'uploads/' })).toBe(1)
    expect(await user.hashes()).toEqual([sha256Of(bytes)])
  })

  test('works for 20 s in one request, and goes on from there in the next', async () => {
    const user = await newUser()
    const bytes = fileOf(2.5)
    const url = await lagging(user, bytes, bytes.length - 1)
    const sendLastByte = () => user.patch(url, bytes.length - 1, bytes.subarray(-1))
    const slowPart = worker.r2.hold({ operation: 'uploadPart', nth: 1 })

    const first = sendLastByte()
    await slowPart.reached
    await worker.setClockOffset(20_000)
    slowPart.release()

    expect(await first).toMatchObject({ status: 503, offset: null })
    expect(partsWritten()).toEqual([1])
    expect((await sendLastByte()).status).toBe(204)
    expect(partsWritten()).toEqual([1, 2, 3])
    expect(await user.hashes()).toEqual([sha256Of(bytes)])
  })
})

describe('nothing is left of an upload that', () => {
  const openParts = () => worker.storage.openMultiparts().filter(({ parts }) => parts > 0)

  test.each([
    ['is ended', (user, { url }) => user.send('DELETE', url), 204],
    ['belongs to an erased account', (user) => user.delete('/api/me'), 204],
    ['has other bytes than were named', (_, { finish }) => finish(Buffer.alloc(1000, 1)), 422],
  ])('%s', async (_, end, status) => {
    const user = await newUser()
    const bytes = fileOf(1.1)
    const before = { keys: await objectKeys(worker), parts: openParts() }
    const upload = await nearlyDone(user, bytes, { sha256: sha256Of(bytes) })
    expect(openParts()).toHaveLength(before.parts.length + 1)

    expect((await end(user, upload)).status).toBe(status)

    expect({ keys: await objectKeys(worker), parts: openParts() }).toEqual(before)
    expect(await objectKeys(worker, `uploads/${idOf(upload.url)}`)).toEqual([])
  })

  test('is abandoned, at whatever step', async () => {
    const user = await newUser()
    await nearlyDone(user, fileOf(1.1))

    for (const fail of [() => worker.r2.fail('complete'), () => worker.neon.fail(/"photos" \(/)]) {
      const { finish } = await nearlyDone(user, fileOf(1.1), { caption: LONG_CAPTION })
      const fault = fail()
      expect((await finish()).status).toBe(503)
      fault.release()
    }

    await expectNothingLeftAfterTheJob(EXPIRED)
    expect(await objectKeys(worker, 'details/')).toEqual([])
  })

  test('is ended while R2 will not abort it', async () => {
    const user = await newUser()
    const { url } = await nearlyDone(user, fileOf(1.1))
    const fault = worker.r2.fail('abort')

    expect((await user.send('DELETE', url)).status).toBe(204)
    expect((await user.head(url)).status).toBe(404)
    await worker.scheduled()
    expect(fault.hits).toBe(2)

    fault.release()
    await expectNothingLeftAfterTheJob(EXPIRED)
  })

  test('expires while its row is on its way to Postgres', async () => {
    const user = await newUser()
    const { finish } = await nearlyDone(user, fileOf(1.1))
    const held = worker.neon.hold(/insert into "photos"/)

    const finishing = finish()
    await held.reached
    await worker.setClockOffset(EXPIRED)
    await worker.scheduled()
    await worker.setClockOffset(0)
    held.release()

    expect((await finishing).status).toBe(404)
    expect(await user.hashes()).toEqual([])
    await expectNothingLeftAfterTheJob(EXPIRED)
  })
})

test('a fault at every step loses nothing, and leaves nothing', { timeout: 400_000 }, () =>
  cutEachCall(PART_BYTES + 200_000, 3_000_000, { expiredAfterMs: EXPIRED, caption: LONG_CAPTION }),
)
