import { setTimeout as sleep } from 'node:timers/promises'
import { v7 as uuid } from 'uuid'
import { beforeEach, describe, expect, test } from 'vitest'
import { objectKeys, putEmptyObjects, sha256Of } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { exifBlock } from '../support/images-exif.ts'
import { exifItem, heifWith } from '../support/images-heif.ts'
import { useWorker } from '../support/worker.ts'

const PART = 5 * 1024 * 1024
const worker = useWorker({ entry: 'test/media/store-worker.ts' })

const operations = () => worker.r2.calls.map(({ operation }) => operation)
const keys = () => objectKeys(worker, '')
const storageDown = { code: 'unavailable', service: 'storage' }

async function call(method, argument = null, { image, timeoutMs = 20_000, headers } = {}) {
  const query = new URLSearchParams({ timeoutMs, argument: image && JSON.stringify(argument) })
  const body = image ?? JSON.stringify(argument)
  const init = { method: 'POST', body, headers, duplex: 'half' }

  const { value, error } = await (await worker.fetch(`/${method}?${query}`, init)).json()
  if (error) throw Object.assign(new Error(error.message), error)
  return value
}

const put = (image, argument, options) =>
  call('put', { id: uuid(), ...argument }, { image, ...options })

beforeEach(async () => {
  await worker.bucket.delete(await keys())
})

describe('put', () => {
  test.each([
    [300, ['put']],
    [PART, ['put']],
    [PART + 1, ['createMultipartUpload', 'uploadPart', 'uploadPart', 'complete']],
  ])('stores %i bytes exactly', async (size, calls) => {
    const id = uuid()
    const image = uniqueJpeg({ bytes: size })
    const path = `originals/${id}`

    expect(await put(image, { id })).toMatchObject({
      path,
      type: 'image/jpeg',
      size,
      sha256: sha256Of(image),
      metadata: { width: 64, height: 48 },
    })
    expect(operations()).toEqual(calls)
    expect(sha256Of((await worker.bucket.get(path)).bytes)).toBe(sha256Of(image))
  })

  test('reads metadata back when it lies in a part that has gone', async () => {
    const items = [exifItem(exifBlock({ model: 'Galaxy' }))]
    const image = heifWith({ items, metaLast: true, padding: PART })
    expect((await put(image)).metadata).toMatchObject({ model: 'Galaxy', width: 400 })

    worker.r2.fail('get')
    await expect(put(image)).rejects.toMatchObject(storageDown)
  })

  test.each([
    [300, []],
    [PART + 1, ['createMultipartUpload', 'uploadPart', 'abort']],
  ])('shows `accept` all %i bytes, and stores nothing if it throws', async (size, calls) => {
    const image = uniqueJpeg({ bytes: size })
    const message = JSON.stringify({ size, sha256: sha256Of(image) })

    await expect(put(image, { refuse: true })).rejects.toMatchObject({ code: 'refused', message })
    expect(operations()).toEqual(calls)
    expect(await keys()).toEqual([])
  })

  test("passes on the chunks' own error, even if the abort fails too", async () => {
    worker.r2.fail('abort')
    const upload = put(uniqueJpeg({ bytes: PART + 1e6 }), { failAfter: PART + 5e5 })

    await expect(upload).rejects.toMatchObject({ code: 'chunks' })
    expect(operations()).toEqual(['createMultipartUpload', 'uploadPart', 'abort'])
    expect(await keys()).toEqual([])
  })

  test('refuses more bytes than it was told to expect', async () => {
    const upload = put(uniqueJpeg({ bytes: 301 }), { maxLength: 300 })
    await expect(upload).rejects.toMatchObject({ code: 'too_large' })
  })

  test.each(['uploadPart', 'complete'])('aborts when %s fails', async (operation) => {
    worker.r2.fail(operation)

    await expect(put(uniqueJpeg({ bytes: PART + 1 }))).rejects.toMatchObject(storageDown)
    expect(operations().slice(-2)).toEqual([operation, 'abort'])
    expect(await keys()).toEqual([])
  })

  test('gives R2 a deadline, and the client none', async () => {
    const image = uniqueJpeg({ bytes: 20_000 })
    async function* slowly() {
      yield image.subarray(0, 10_000)
      await sleep(1200)
      yield image.subarray(10_000)
    }
    const headers = { 'Content-Length': String(image.length) }
    expect((await put(slowly(), {}, { timeoutMs: 1000, headers })).sha256).toBe(sha256Of(image))

    worker.r2.hang('put')
    await expect(put(image, {}, { timeoutMs: 50 })).rejects.toMatchObject(storageDown)
  })
})

test('digest hashes, and stores nothing', async () => {
  const image = uniqueJpeg({ bytes: 700_000 })
  expect(await call('digest', null, { image })).toBe(sha256Of(image))
  expect(operations()).toEqual([])
})

test('a resize that misses its deadline is an outage of the images service', async () => {
  const id = uuid()
  await put(uniqueJpeg(), { id })
  worker.images.hang()

  await expect(call('describe', id, { timeoutMs: 700 })).rejects.toMatchObject({
    service: 'images',
  })
})

test('remove deletes originals before renditions, 1,000 keys at a time', async () => {
  const ids = Array.from({ length: 400 }, () => uuid())
  const kept = `originals/${uuid()}`
  const paths = [
    `originals/${ids[0]}`,
    `renditions/${ids[0]}/preview`,
    `renditions/${ids[1]}/square`,
    `renditions/${ids[2]}/large`,
    `renditions/${ids[399]}/thumbnail`,
  ]
  await Promise.all([...paths, kept].map((path) => worker.bucket.put(path, 'x')))

  await call('remove', [])
  await call('remove', ids)

  const deleted = worker.r2.calls.map(({ text }) => text.split(' '))
  expect(deleted.map(({ length }) => length).sort((a, b) => a - b)).toEqual([400, 400, 1000, 1000])
  expect(deleted[0]).toEqual(ids.map((id) => `originals/${id}`))
  expect(await keys()).toEqual([kept])
})

test('listOriginals goes on after an id, and passes the keys that are not ours', async () => {
  const ids = Array.from({ length: 4 }, () => uuid())
  const foreign = ['!', '!!', `${ids[1]}.bak`, `${ids[1]}/a`, `${ids[1]}/b`, 'x', 'y', 'z']
  const paths = [...[...ids, ...foreign].map((name) => `originals/${name}`), `renditions/${ids[0]}`]
  await putEmptyObjects(worker, paths)

  expect(await call('listOriginals', null)).toEqual({ ids, more: false })
  expect(await call('listOriginals', ids[1])).toEqual({ ids: ids.slice(2), more: false })
})

test('only the first claim marks the bucket', async () => {
  expect(await call('installation')).toBeNull()
  await call('claim', { id: 'first', runs: 1 })
  await call('claim', { id: 'second', runs: 2 })
  expect(await call('installation')).toEqual({ id: 'first', runs: 1 })
})

test.each([
  ['ping', null],
  ['installation', null],
  ['claim', { id: 'id', runs: 1 }],
  ['remove', ['id']],
  ['listOriginals', null],
])('%s reports a failure of R2 as an outage', async (method, argument) => {
  worker.r2.fail()
  await expect(call(method, argument)).rejects.toMatchObject(storageDown)
})
