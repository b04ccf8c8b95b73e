// What the fault tests of resumable uploads share.
import { beforeAll, expect } from 'vitest'
import { objectKeys, sha256Of, signUp } from '../../support/api.ts'
import { uniqueJpeg } from '../../support/images.ts'
import { DAY, movablePostgresClock } from '../../support/time-travel.ts'
import { tusOf } from '../../support/tus.ts'
import { useWorker } from '../../support/worker.ts'

const SERVICES = ['upstash', 'neon', 'r2']

/** An upload with all but its last 1,000 bytes sent. */
export async function nearlyDone(user, bytes = uniqueJpeg({ bytes: 300_000 }), fields = {}) {
  const offset = bytes.length - 1000
  const { url } = await user.create(bytes.length, fields, bytes.subarray(0, offset))
  return {
    url,
    offset,
    bytes,
    finish: (end = bytes.subarray(offset)) => user.patch(url, offset, end),
  }
}

export function useUploads() {
  const worker = useWorker()
  let movePostgres: (ms: number) => Promise<unknown>

  beforeAll(async () => {
    movePostgres = await movablePostgresClock(worker)
  })

  async function newUser(claims = { plan: 'pro' }) {
    const user = await signUp(worker, claims)

    /** The hash of each photo, which must be that of its stored bytes. */
    async function hashes() {
      const { data } = await user.get('/api/photos')
      for (const { sha256, urls } of data) {
        expect(sha256Of(await (await fetch(urls.original)).bytes())).toBe(sha256)
      }
      return data.map(({ sha256 }) => sha256)
    }
    return { ...user, ...tusOf(user), hashes }
  }

  /** A failed upload of one part leaves what a plain one does, which the sweep takes after a week. */
  async function expectNothingLeftAfterTheJob(laterMs = 8 * DAY) {
    await worker.settled()
    await worker.setClockOffset(laterMs)
    await movePostgres(laterMs)
    await worker.scheduled()
    await movePostgres(0)
    await worker.sql('update installation set swept_through = null')

    const rows = await worker.sql('select path from photos order by id')
    expect(await objectKeys(worker)).toEqual(rows.map(({ path }) => path))
    expect(await objectKeys(worker, 'uploads/')).toEqual([])
    expect(await worker.sql('select id from resumable_uploads')).toEqual([])
    expect(worker.storage.openMultiparts().filter(({ parts }) => parts > 0)).toEqual([])
  }

  /** Uploads as a client would, with one call cut. Returns how many calls each service got. */
  async function uploadThrough(size, chunkSize, cut = undefined, fields = {}) {
    const user = await newUser()
    const bytes = uniqueJpeg({ bytes: size })
    const label = JSON.stringify(cut)
    await worker.forget()
    const fault = cut && worker[cut.service][cut.how]({ nth: cut.nth })

    let answer = await user.create(size, fields)
    if (answer.status === 503) answer = await user.create(size, fields)
    const { url } = answer

    while (!answer.photoId) {
      const { offset: acknowledged } = answer
      answer = await user.patch(
        url,
        acknowledged,
        bytes.subarray(acknowledged, acknowledged + chunkSize),
      )
      expect([204, 409, 503], label).toContain(answer.status)

      if (answer.status === 503) {
        // A lease whose reply was lost has to run out.
        await worker.setClockOffset(60_000)
        answer = await user.head(url)
      }
      expect(answer.offset, label).toBeGreaterThanOrEqual(acknowledged)
    }
    await worker.settled()
    const calls = Object.fromEntries(SERVICES.map((service) => [service, worker[service].count()]))
    await worker.heal()

    expect(fault?.hits ?? 1, label).toBe(1)
    expect((await user.get('/api/photos')).data, label).toMatchObject([
      { id: answer.photoId, ...fields },
    ])
    expect(await user.hashes(), label).toEqual([sha256Of(bytes)])
    return calls
  }

  async function cutEachCall(size, chunkSize, { expiredAfterMs = undefined, ...fields } = {}) {
    // The isolate's first upload also checks the bucket.
    await uploadThrough(size, chunkSize)
    const calls = await uploadThrough(size, chunkSize, undefined, fields)

    for (const service of ['r2', 'neon']) {
      for (let nth = 1; nth <= calls[service]; nth++) {
        for (const how of ['fail', 'loseReply']) {
          await uploadThrough(size, chunkSize, { service, how, nth }, fields)
        }
      }
    }
    await expectNothingLeftAfterTheJob(expiredAfterMs)
  }

  return { worker, newUser, expectNothingLeftAfterTheJob, uploadThrough, cutEachCall }
}
