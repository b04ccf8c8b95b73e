// What common HTTP libraries send when they are used in the ordinary way.
import { createHash } from 'node:crypto'
import { deflateSync, gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { formWith, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
const newUser = () => signUp(worker, { plan: 'pro' })

function formOf(...parts) {
  const form = new FormData()
  for (const [name, content, ...filename] of parts) form.append(name, content, ...filename)
  return form
}

test.each([
  ['Mi%20foto.jpg', 'Mi foto.jpg'],
  ['Caf%C3%A9%20(1).jpg', 'Café (1).jpg'],
  ['50% off.jpg', '50% off.jpg'],
  ['100%face.jpg', '100%face.jpg'],
  ['10%41.jpg', '10%41.jpg'],
  ['a%20b c.jpg', 'a%20b c.jpg'],
])('a file sent as %s is named %s', async (name, filename) => {
  expect(await (await newUser()).photo(formWith(uniqueJpeg(), { name }))).toMatchObject({
    filename,
  })
})

test.each([
  ['photo', 500],
  ['files[]', 40_000],
])("a form's only file may be called %s", async (field, bytes) => {
  const form = formOf(
    [field, new Blob([uniqueJpeg({ bytes })]), 'a.jpg'],
    ['caption', new Blob(['Dusk'])],
  )

  expect(await (await newUser()).photo(form)).toMatchObject({
    size: bytes,
    filename: 'a.jpg',
    caption: 'Dusk',
  })
})

test('of several files, only one named file is taken, and none is dropped in silence', async () => {
  const user = await newUser()
  const part = (name, bytes) => [name, new Blob([uniqueJpeg({ bytes })]), `${name}.jpg`]

  expect([
    await user.upload(formOf(part('icon', 500), part('file', 600))),
    await user.upload(formOf(part('one', 500), part('two', 500))),
    await user.upload(formOf(part('one', 40_000), part('two', 40_000))),
    await user.upload(formOf(part('one', 40_000), part('two', 500))),
    await user.upload(formOf(part('one', 500), part('two', 40_000))),
  ]).toMatchObject([{ data: { size: 600 } }, ...Array(4).fill({ status: 422 })])
})

test.each([
  ['"Beach \\"day\\""', 'application/json', 'Beach "day"'],
  ['Beach', 'application/json', 'Beach'],
  ['"Beach"', 'text/plain', '"Beach"'],
])('a text part %s of type %s is %s', async (text, type, caption) => {
  const form = formOf(['caption', new Blob([text], { type })], ['file', new Blob([uniqueJpeg()])])

  expect(await (await newUser()).photo(form)).toMatchObject({ caption })
})

test('a path may end in a slash', async () => {
  const user = await newUser()
  const { data } = await user.request('POST', '/api/photos/', { body: uniqueJpeg() })

  expect((await user.get('/api/photos/')).data).toMatchObject([{ id: data.id }])
  expect((await user.get(`/api/photos/${data.id}/?filter=id`)).data).toEqual({ id: data.id })
  expect((await user.request('PUT', '/api/me/')).status).toBe(405)
})

test('compressed JSON is read, within the same size limit', async () => {
  const user = await newUser()
  const post = (body, encoding = 'gzip') =>
    user.request('POST', '/api/albums', {
      headers: { 'content-type': 'application/json', 'content-encoding': encoding },
      body,
    })
  const json = '{"name":"Été"}'

  expect([
    await post(gzipSync(json)),
    await post(deflateSync(json), 'deflate'),
    await post(gzipSync(json.padEnd(100_000_000))),
    await post(gzipSync(json).subarray(0, 20)),
  ]).toMatchObject([
    { data: { name: 'Été' } },
    { data: { name: 'Été' } },
    { status: 413 },
    { status: 400, body: { detail: expect.stringContaining('compressed') } },
  ])
})

test.each(['base64', 'base64url'])('a SHA-256 may be in %s', async (encoding) => {
  const user = await newUser()
  const bytes = uniqueJpeg()
  const sha256 = createHash('sha256').update(bytes).digest(encoding)

  const { data } = await user.request('POST', `/api/photos?sha256=${sha256}`, { body: bytes })
  expect((await user.post('/api/photos/check', { sha256: [sha256] })).data).toEqual([
    { sha256: data.sha256, status: 'present', id: data.id },
  ])
})

test.each(['+0200', '+02', ' 0200'])('an offset may be written as "%s"', async (offset) => {
  const user = await newUser()
  const { id } = await user.album()
  await worker.sql(`update albums set created_at = '2024-04-13T10:00:00Z' where id = $1`, [id])

  const { data } = await user.get('/api/albums', {
    search: `createdAt:2024-04-13T12:00:00${offset}`,
    searchFields: 'createdAt:=',
  })
  expect(data).toMatchObject([{ id }])
})
