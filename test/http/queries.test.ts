import { readFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { everyPage, signUp } from '../support/api.ts'
import { jpegWith, picture } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
const manual = readFileSync('docs/queries.md', 'utf8')
let user: Awaited<ReturnType<typeof signUp>>

/** The cells of each row of the table under a heading of the manual. */
function tableUnder(heading) {
  const section = manual.split(`## ${heading}\n`)[1].split('\n#')[0]
  const rows = section
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .slice(2)
  return rows.map((row) =>
    row
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim().replace(/^`|`$/g, '').replaceAll('\\|', '|')),
  )
}

const encoded = (query) =>
  query
    .split('&')
    .map((pair) => pair.replace(/=(.*)/s, (_, value) => `=${encodeURIComponent(value)}`))
    .join('&')
const list = (query) => user.get(`/api/photos?${encoded(query)}`)
const names = ({ data }) => data.map(({ filename }) => filename).join(', ') || 'none'

beforeAll(async () => {
  user = await signUp(worker, { plan: 'pro' })

  for (const [filename, caption, model, size, takenAt] of tableUnder('Examples')) {
    const exif = { model: model || undefined, takenAt: takenAt || undefined }
    await user.photo(jpegWith({ bytes: Number(size), ...exif }), { filename, caption })
  }
})

test.each(tableUnder('Queries and their answers'))('%s gives %s', async (query, expected) => {
  const answer = await list(query)

  expect(answer.status, answer.body.detail).toBe(200)
  expect(names(answer)).toBe(expected)
  expect([worker.neon.count(), worker.upstash.count()]).toEqual([1, 0])
})

test.each(tableUnder('Queries that are refused'))('%s is 400: %s', async (query, words) => {
  const { body } = await list(query)

  expect(body).toMatchObject({
    status: 400,
    code: 'invalid_query',
    detail: expect.stringContaining(words),
  })
  expect(worker.neon.count()).toBe(0)
})

const BAD_NAMES = [
  'secret',
  'path',
  'ownerId',
  'constructor',
  '__proto__',
  'size desc--',
  'id") or 1=1',
]
const PLACES = [
  'search=NAME:x',
  'search=x&searchFields=NAME:like',
  'orderBy=NAME',
  'sortedBy=NAME',
  'filter=NAME',
  'with=NAME',
  'withCount=NAME',
  'trashed=NAME',
  'searchJoin=NAME',
]

test.each(PLACES)(
  'an unknown, hidden or SQL-like name in %s is 400, listing what is allowed',
  async (place) => {
    for (const name of BAD_NAMES) {
      const { body } = await list(place.replace('NAME', name))
      expect(body).toMatchObject({
        code: 'invalid_query',
        detail: expect.stringContaining('Allowed: '),
      })
    }
    expect(worker.neon.count()).toBe(0)
  },
)

test.each([
  `q=${'x'.repeat(1001)}`,
  `search=${'x;'.repeat(21)}`,
  'q=a\0b',
  'search=caption:\0',
  'search=takenAt:0000-01-01,2024-01-01',
  'search=createdAt:0001-01-01T00:00+14:00,2024-01-01',
  'page=99999999999999999999',
])('input past a limit is 400 (case %#)', async (query) => {
  expect((await list(query)).code).toBe('invalid_query')
})

test('bytes that are not UTF-8, and numbers past any column, are searched for like others', async () => {
  expect(names(await user.get('/api/photos?q=%ED%A0%80%FF'))).toBe('none')
  expect((await list('search=size:0.5,99999999999999999999')).data).toHaveLength(4)
})

test('upload times are searched as instants, even when the + of an offset is not escaped', async () => {
  const [{ createdAt, filename }] = (await list('limit=1')).data
  const shifted = new Date(Date.parse(createdAt) + 7_200_000).toISOString().replace('Z', '+02:00')

  const found = await user.get(`/api/photos?searchFields=createdAt:>=&search=createdAt:${shifted}`)

  expect(names(found)).toBe(filename)
})

test('filter picks fields, and numbered pages add their totals', async () => {
  expect((await list('filter=filename;size&limit=3&page=2')).body).toEqual({
    data: [{ filename: 'a', size: 1000 }],
    meta: { perPage: 3, nextCursor: null, page: 2, total: 4, lastPage: 2 },
  })
})

test('a cursor that is forged, from another order, list or user is 400', async () => {
  const { nextCursor } = (await list('limit=1')).meta
  const [content, signature] = nextCursor.split('.')
  const edited = Buffer.from(Buffer.from(content, 'base64url').toString().replace('20', '19'))
  const other = await signUp(worker)

  const answers = await Promise.all([
    list(`cursor=${edited.toString('base64url')}.${signature}`),
    list(`cursor=${content}`),
    list('cursor=%%%'),
    list(`cursor=${nextCursor}&orderBy=size`),
    list(`cursor=${nextCursor}&sortedBy=asc`),
    list(`cursor=${nextCursor}&page=1`),
    user.get('/api/albums', { cursor: nextCursor }),
    other.get('/api/photos', { cursor: nextCursor }),
  ])

  expect(answers.map(({ code }) => code)).toEqual(Array(8).fill('invalid_query'))
})

test('photos of one second page in a repeatable order, though one arrives midway', async () => {
  const owner = await signUp(worker, { plan: 'pro' })
  const add = () => owner.photo(jpegWith({ takenAt: '2024-04-13T20:35:31' }))
  const ids = (await Promise.all(Array.from({ length: 25 }, add))).map(({ id }) => id)
  const query = { orderBy: 'takenAt', sortedBy: 'desc', limit: 10 }

  const first = await owner.get('/api/photos', query)
  await add()
  const rest = await everyPage(owner, '/api/photos', query, first.meta.nextCursor)

  expect([...first.data, ...rest].map(({ id }) => id)).toEqual(ids.toSorted().reverse())
})

test('relations come in the same round trip, fresh, and in their own order', async () => {
  const owner = await signUp(worker)
  const [photo, png] = [await owner.photo(), await owner.photo(await picture().png().toBuffer())]
  const albums = [await owner.album({ name: 'old' }), await owner.album({ name: 'new' })]
  for (const { id } of albums) await owner.put(`/api/albums/${id}/photos/${photo.id}`)
  const query = { with: 'albums', withCount: 'albums', orderBy: 'createdAt', filter: 'id' }
  await owner.get('/api/photos', query)
  await owner.patch(`/api/albums/${albums[0].id}`, { name: 'renamed' })
  await worker.forget()

  expect((await owner.get('/api/photos', query)).data).toMatchObject([
    { id: photo.id, albums: [{ name: 'new' }, { name: 'renamed' }], albumsCount: 2 },
    { id: png.id, albums: [], albumsCount: 0 },
  ])
  expect(worker.neon.count()).toBe(1)
  expect((await owner.get('/api/photos', { album: albums[0].id })).data).toMatchObject([
    { id: photo.id },
  ])
  expect((await owner.get(`/api/photos/${photo.id}`)).data).not.toHaveProperty('albums')
})
