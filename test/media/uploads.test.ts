import { once } from 'node:events'
import { connect } from 'node:net'
import { describe, expect, test } from 'vitest'
import { objectKeys, sha256Of, signUp } from '../support/api.ts'
import { exifSegment, jpegPadding, jpegWith, plainJpeg, uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { FORM_TYPE, formOf } from './forms.ts'
import { SAID, SAMPLES } from './metadata/samples.ts'
import { bytesOf, stored } from './photos.ts'

const LIMIT = 7_000_000
const worker = useWorker({ vars: { PLANS: { free: { maxPhotoBytes: LIMIT, limits: {} } } } })

const asForm = { headers: { 'Content-Type': FORM_TYPE } }

async function holdings() {
  return {
    rows: await worker.sql('select id from photos'),
    keys: await objectKeys(worker),
  }
}

describe('metadata reaches the photo', () => {
  // One of each format, and each that leans on the runtime to inflate.
  const samples = Object.entries(SAMPLES).filter(([name]) => /sharp|GIF|deflated/.test(name))

  test.each(samples)('from %s', async (_, file) => {
    const { model, ...said } = SAID
    expect(await stored(worker, file)).toMatchObject({
      ...said,
      exif: { model },
      size: file.length,
    })
  })

  test('with its clock unmoved, whatever zone the client is in', async () => {
    const late = jpegWith({ takenAt: '2023:12:30 23:04:21', modifiedOffset: '+08:00' })
    const edited = jpegWith({
      takenAt: '1826:01:01 00:00:00',
      takenOffset: '+02:00',
      modifiedOffset: '+01:00',
    })

    expect(await stored(worker, late)).toMatchObject({
      takenAt: '2023-12-30T23:04:21',
      takenOffset: null,
    })
    expect(await stored(worker, edited)).toMatchObject({
      takenAt: '1826-01-01T00:00:00',
      takenOffset: '+02:00',
    })
  })

  test('with values that Postgres would refuse made harmless', async () => {
    const file = jpegWith({
      make: Buffer.from('Voigtländer\0\0', 'latin1'),
      model: Buffer.from('\ufeffVitessa', 'utf8'),
      lens: 'XC15-45mm\0\0\0',
      iso: [100, 0, 0],
      fNumber: { value: [0, 0] },
      takenAt: '0000:00:00 00:00:00',
      latitude: { value: [0, 0, 0, 0, 0, 0] },
    })

    expect(await stored(worker, file)).toMatchObject({
      exif: { make: 'Voigtländer', model: 'Vitessa', lens: 'XC15-45mm', iso: 100, fNumber: null },
      takenAt: null,
      latitude: null,
    })
  })
})

test('the type comes from the bytes, not from the name or Content-Type', async () => {
  const user = await signUp(worker)
  const init = { body: uniqueJpeg(), headers: { 'Content-Type': 'text/html' } }
  const { data } = await user.request('POST', '/api/photos?filename=a.png', init)

  expect(data.type).toBe('image/jpeg')
})

test('a form larger than one part arrives whole, with the metadata and fields at its end', async () => {
  const file = plainJpeg({ segments: [jpegPadding(6_000_000), exifSegment({ model: 'Late' })] })
  const form = new FormData()
  form.set('file', new Blob([file]), 'große Datei.jpg')
  form.set('caption', 'After the file')
  const photo = await stored(worker, form)

  expect(photo).toMatchObject({
    filename: 'große Datei.jpg',
    caption: 'After the file',
    size: file.length,
    sha256: sha256Of(file),
    width: 64,
    exif: { model: 'Late' },
  })
  expect(sha256Of(await bytesOf(await fetch(photo.urls.original)))).toBe(sha256Of(file))
})

describe('leaves no row and no object after', () => {
  const file = (content) => ['name="file"', content]

  test.each([
    ['an empty body', '', {}, 415, 'an empty file'],
    ['text', 'Hello', {}, 415, 'text'],
    ['SVG', '<svg onload="alert(1)"/>', {}, 415, 'SVG'],
    ['a large file of the wrong type', Buffer.alloc(LIMIT, '%PDF-'), {}, 415, 'PDF'],
    ['a byte too many', uniqueJpeg({ bytes: LIMIT + 1 }), {}, 413, 'bytes'],
    [
      'a byte too many in a form',
      formOf(file(uniqueJpeg({ bytes: LIMIT + 1 }))),
      asForm,
      413,
      'bytes',
    ],
    ['an empty file in a form', formOf(file('')), asForm, 415, 'an empty file'],
    ['a form without a file', formOf(['name="caption"', 'x']), asForm, 422, 'file: is required'],
    ['two files', formOf(file(uniqueJpeg({ bytes: 9000 })), file('x')), asForm, 422, 'twice'],
    [
      'an unclosed form',
      formOf(file(uniqueJpeg({ bytes: 9000 }))).subarray(0, -9),
      asForm,
      400,
      'closing',
    ],
  ])('%s', async (_, body, options, status, detail) => {
    const before = await holdings()
    const user = await signUp(worker)
    const answer = await user.request('POST', '/api/photos', { body, ...options })

    expect(answer.body).toMatchObject({ status, detail: expect.stringContaining(detail) })
    expect(await holdings()).toEqual(before)
    expect(worker.r2.count('put') + worker.r2.count('complete')).toBe(0)
  })

  test('a body that is cut off', async () => {
    const before = await holdings()
    const image = uniqueJpeg({ bytes: LIMIT })
    const firstPart = worker.r2.delay(0, 'uploadPart')

    const socket = connect(new URL(worker.url).port, '127.0.0.1').resume()
    socket.write(
      `POST /api/photos HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: ${image.length}\r\n` +
        `Authorization: Bearer ${await worker.token()}\r\n\r\n`,
    )
    socket.write(image.subarray(0, -1000))
    await firstPart.reached
    socket.end()
    await once(socket, 'close')

    await expect.poll(() => worker.r2.count('abort'), { timeout: 10_000 }).toBe(1)
    expect(worker.r2.count('complete')).toBe(0)
    expect(await holdings()).toEqual(before)
  })
})
