// Which failures of R2 are retried, and that each call is safe to repeat.
import { describe, expect, test } from 'vitest'
import { formWith, objectKeys, sha256Of, signUp } from '../support/api.ts'
import { CONNECTION_LOST } from '../support/boundary.ts'
import { plainJpeg, uniqueJpeg } from '../support/images.ts'
import { tusOf } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'
import { bytesOf, widthAt } from './photos.ts'

const worker = useWorker()
const IN_PARTS = 5 * 1024 * 1024 + 1000
const TOO_MANY_WRITES = { message: 'put: Reduce your concurrent request rate. (10058)' }

const hashAt = async (url) => sha256Of(await bytesOf(await fetch(url)))

test.each([
  CONNECTION_LOST,
  { message: 'put: Unspecified error (0)' },
  { message: 'put: Internal error', code: 10001 },
  TOO_MANY_WRITES,
])('an upload outlasts "$message"', async (answer) => {
  const bytes = uniqueJpeg()
  const fault = worker.r2.answer(answer, { operation: 'put', times: 1 })

  const { urls } = await (await signUp(worker)).photo(bytes)

  expect(fault.hits).toBe(1)
  expect(await hashAt(urls.original)).toBe(sha256Of(bytes))
})

test.each([
  'put: Access denied. (10003)',
  'put: Your metadata headers exceed the maximum allowed metadata size. (10012)',
  'put: The parts are not all of one size. (10040)',
])('"%s" is not retried', async (message) => {
  const fault = worker.r2.answer({ message }, 'put')

  const { status } = await (await signUp(worker)).upload()

  expect({ status, tries: fault.hits }).toEqual({ status: 503, tries: 1 })
})

describe('with a deadline of a second', () => {
  const impatient = useWorker({ sharing: worker, vars: { STORAGE_TIMEOUT_MS: 1000 } })

  test('too many writes to a key are not retried, since that needs a pause of a second', async () => {
    const fault = impatient.r2.answer(TOO_MANY_WRITES, 'put')

    const { status } = await (await signUp(impatient)).upload()

    expect({ status, tries: fault.hits }).toEqual({ status: 503, tries: 1 })
  })
})

describe('when the first reply to each call is lost', () => {
  function loseFirstReplies() {
    const awaitingRetry = new Set()
    const isFirstTry = ({ operation, text, options }) => {
      const call = JSON.stringify([operation, text, options])
      if (awaitingRetry.delete(call)) return false
      awaitingRetry.add(call)
      return true
    }
    return worker.r2.loseReply(isFirstTry, CONNECTION_LOST)
  }

  test('an upload in parts is stored whole', async () => {
    const bytes = uniqueJpeg({ bytes: IN_PARTS })
    const fault = worker.r2.loseReply({ operation: 'complete', times: 1 }, CONNECTION_LOST)
    for (const operation of ['createMultipartUpload', 'uploadPart']) {
      worker.r2.loseReply({ operation, times: 1 }, CONNECTION_LOST)
    }

    const { urls } = await (await signUp(worker)).photo(formWith(bytes))

    expect(fault.hits).toBe(1)
    expect(await hashAt(urls.original)).toBe(sha256Of(bytes))
  })

  test('a resumable upload is stored whole, and can be erased', async () => {
    const user = await signUp(worker)
    const bytes = uniqueJpeg({ bytes: 2000 })
    loseFirstReplies()

    const { photoId } = await tusOf(user).upload(bytes, { chunkSize: 1500 })
    const { data } = await user.get(`/api/photos/${photoId}`)

    expect(await hashAt(data.urls.original)).toBe(sha256Of(bytes))
    expect((await user.delete('/api/me')).status).toBe(204)
    expect(await objectKeys(worker)).not.toContain(`originals/${photoId}`)
  })

  test('a thumbnail is made once for each supplied preview', async () => {
    const user = await signUp(worker)
    const { id, urls } = await user.photo()
    loseFirstReplies()

    for (const width of [30, 20]) {
      const body = plainJpeg({ width, height: width })
      await user.request('PUT', `/api/photos/${id}/preview`, { body })
      expect(await widthAt(urls.thumbnail)).toBe(width)
    }
    expect(worker.images.count()).toBe(2)
  })

  test('the job marks a new bucket, and runs again', async () => {
    const fault = loseFirstReplies()
    await worker.scheduled()
    fault.release()

    await worker.scheduled()
    expect(await objectKeys(worker, 'installation')).toEqual(['installation'])
  })
})

test('a multipart upload that R2 has lost is not taken for complete', async () => {
  const user = await signUp(worker)
  worker.r2.answer(CONNECTION_LOST, { operation: 'complete', nth: 1 })
  worker.r2.answer({ message: 'complete: The upload does not exist. (10024)' }, 'complete')

  expect((await user.upload(uniqueJpeg({ bytes: IN_PARTS }))).status).toBe(503)
  expect((await user.get('/api/photos')).data).toEqual([])
})
