import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { DomainError } from '../../src/errors.ts'
import { MAX_FORM_OVERHEAD, UploadForm } from '../../src/photos/upload/upload-form.ts'
import { BOUNDARY, FORM_TYPE, formOf } from '../media/forms.ts'

const FILE = ['name="file"', 'pixels']

async function read(body, { type = FORM_TYPE, chunkLength = 1000 } = {}) {
  const source = {
    received: 0,
    async read() {
      const chunk = body.subarray(source.received, source.received + chunkLength)
      source.received += chunk.length
      return chunk.length > 0 ? chunk : null
    },
  }
  const form = new UploadForm(source, type)
  const file = Buffer.concat(await Array.fromAsync(form.file()))

  // Of one name, the first text that is not blank counts.
  const fields = {}
  for (const [name, text] of form.fields()) fields[name] ||= text
  return { file, fields }
}

test("reads the platform's own forms", async () => {
  const form = new FormData()
  form.set('caption', 'Grüße 📷')
  form.set('file', new Blob(['pixels']), 'say "hi" 100%\\灯泡.jpg')
  form.set('sha256', 'abc')
  const request = new Response(form)
  const type = request.headers.get('Content-Type')

  expect(await read(Buffer.from(await request.arrayBuffer()), { type })).toEqual({
    file: Buffer.from('pixels'),
    fields: { caption: 'Grüße 📷', sha256: 'abc', filename: 'say "hi" 100%\\灯泡.jpg' },
  })
})

test('gives back any file exactly, wherever the chunks end', async () => {
  const nearMisses = [
    '\r',
    '\n',
    '\r\n',
    '-',
    '\r\n--',
    `\r\n--${BOUNDARY.slice(0, -1)}!`,
    BOUNDARY[0],
  ]
  const piece = fc.oneof(fc.constantFrom(...nearMisses), fc.uint8Array({ maxLength: 60 }))

  const roundTrip = fc.asyncProperty(
    fc.array(piece),
    fc.integer({ min: 1, max: 90 }),
    async (pieces, chunkLength) => {
      const file = Buffer.concat(pieces.map((content) => Buffer.from(content)))
      const body = formOf(['name="a"', ''], ['name="file"', file], ['name="b"', '\r\n'])
      expect(await read(body, { chunkLength })).toEqual({ file, fields: { a: '', b: '\r\n' } })
    },
  )
  await fc.assert(roundTrip, { seed: 7578, numRuns: 500 })
})

test('a damaged form is read or refused, and never breaks the parser', async () => {
  const sound = formOf(['name="a"', '1'], [`name="file"; filename*=UTF-8''%C3%BC`, 'pixels'])
  const edit = fc.tuple(fc.nat(sound.length - 1), fc.constantFrom(...'\0\r\n-";=%\\*\xff'))

  const damage = fc.asyncProperty(fc.array(edit), fc.nat(20), async (edits, cut) => {
    const body = Buffer.from(sound)
    for (const [at, character] of edits) body.write(character, at, 'latin1')

    const outcome = await read(body.subarray(0, body.length - (cut >> 2))).catch((error) => error)
    expect(outcome instanceof DomainError || Buffer.isBuffer(outcome.file)).toBe(true)
  })
  await fc.assert(damage, { seed: 2046, numRuns: 1000 })
})

test.each([
  ['name="file"; filename="über 100%.jpg"', 'über 100%.jpg'],
  ['name="file"; filename="a%22b;c.jpg"', 'a"b;c.jpg'],
  ['name="file"; filename="a\\"b\\\\c.jpg"', 'a"b\\c.jpg'],
  ['name="file"; filename="a%20b.jpg"', 'a b.jpg'],
  [`name=file; filename="=?utf-8?B?54Gv?="; filename*=utf-8''%E7%81%AF.jpg`, '灯.jpg'],
  [`filename*=UTF-8''%ZZ; FILENAME=plain.jpg; name="file"`, 'plain.jpg'],
  ['name="file"; filename="a.jpg"\r\nContent-Type: text/plain\r\nContent-Length: 6', 'a.jpg'],
  ['name="file"; filename=""', undefined],
  ['name="file"', undefined],
])('reads the file name in %j', async (disposition, filename) => {
  const { file, fields } = await read(formOf([disposition, 'pixels']))
  expect([String(file), fields.filename]).toEqual(['pixels', filename])
})

test.each([
  ['mine.jpg', 'mine.jpg'],
  ['', 'blob'],
])('a filename field of %j gives %j', async (field, filename) => {
  const body = formOf(['name="file"; filename="blob"', 'pixels'], ['name="filename"', field])
  expect((await read(body)).fields).toEqual({ filename })
})

test.each([
  ['UTF-8 with a mark', Buffer.from('\ufeffcafé')],
  ['UTF-16', Buffer.from('\ufeffcafé', 'utf16le')],
  ['Latin-1', Buffer.from('café', 'latin1')],
])('reads a field in %s', async (_, caption) => {
  expect((await read(formOf(FILE, ['name="caption"', caption]))).fields).toEqual({
    caption: 'café',
  })
})

test('allows a quoted boundary, a preamble, and no line break at the end', async () => {
  const body = Buffer.concat([Buffer.from('preamble\r\n'), formOf(FILE).subarray(0, -2)])
  const type = `Multipart/Form-Data; charset=utf-8; Boundary="${BOUNDARY}"`
  expect(String((await read(body, { type })).file)).toBe('pixels')
})

describe('refuses', () => {
  const long = 'x'.repeat(MAX_FORM_OVERHEAD)
  const fields = (count, value) => Array.from({ length: count }, (_, n) => [`name="f${n}"`, value])

  test.each([
    ['no parts', formOf(), 'file', 'is required'],
    ['no file', formOf(['name="caption"', 'hi']), 'file', 'is required'],
    ['two files', formOf(FILE, FILE), 'file', 'twice'],
    [
      'a second file of another name',
      formOf(FILE, ['name="photo"; filename="a"', long]),
      'file',
      '"photo"',
    ],
    [
      'a repeated field',
      formOf(FILE, ['name="caption"', '1'], ['name="caption"', '2']),
      'caption',
      'twice',
    ],
    ['a long field', formOf(FILE, ['name="caption"', long]), 'caption', 'longer than'],
  ])('%s', async (_, body, field, message) => {
    await expect(read(body)).rejects.toMatchObject({
      code: 'validation_failed',
      errors: [{ field, message: expect.stringContaining(message) }],
    })
  })

  test.each([
    ['an empty body', Buffer.alloc(0), 'bad_request', 'closing boundary'],
    ['no closing boundary', formOf(FILE).subarray(0, -4), 'bad_request', 'closing boundary'],
    ['a body that is no form', Buffer.from(long), 'bad_request', 'does not start with'],
    ['a part without a name', formOf(['filename="a"', '']), 'bad_request', 'no name'],
    ['long headers', formOf([`name="${long}"`, '']), 'bad_request', 'headers are too long'],
    ['a long epilogue', Buffer.from(formOf(FILE) + long), 'bad_request', 'goes on after'],
    ['many fields', formOf(FILE, ...fields(17, '')), 'too_large', '16 fields'],
    ['much text', formOf(...fields(5, 'x'.repeat(15_000)), FILE), 'too_large', '65536 bytes'],
  ])('%s', async (_, body, code, message) => {
    await expect(read(body)).rejects.toMatchObject({
      code,
      message: expect.stringContaining(message),
    })
  })

  test('a Content-Type without a boundary', async () => {
    await expect(read(formOf(FILE), { type: 'multipart/form-data' })).rejects.toMatchObject({
      code: 'bad_request',
      message: expect.stringContaining('no usable boundary'),
    })
  })
})
