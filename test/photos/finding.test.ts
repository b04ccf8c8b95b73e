import { describe, expect, test } from 'vitest'
import { everyPage, formWith, signUp } from '../support/api.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
const THUMBHASH = '1QcSHQRnh493V4dIh4eXh1h4kJUI'

/** A user with one photo for each set of changes. `found` gives the places of those that a query lists. */
async function library(...changes) {
  const user = await signUp(worker, { plan: 'pro' })
  const ids = []
  for (const { file = uniqueJpeg(), ...fields } of changes) {
    const { id } = await user.photo(file)
    expect((await user.patch(`/api/photos/${id}`, fields)).status).toBe(200)
    ids.push(id)
  }

  const found = async (query) =>
    (await everyPage(user, '/api/photos', { sortedBy: 'asc', ...query })).map(({ id }) =>
      ids.indexOf(id),
    )
  return { user, ids, found }
}

test('q finds words in any order, each in any field, the tags or the description', async () => {
  const { found } = await library(
    { caption: 'Lena with a cake' },
    { caption: 'Cake', filename: 'lena.jpg' },
    { tags: ['Lena'], file: jpegWith({ description: 'A cake' }) },
    { caption: 'Lena' },
    { caption: 'ca', filename: 'ke lena' },
  )

  expect(await found({ q: ' cake  lena ' })).toEqual([0, 1, 2])
  expect(await found({ q: 'a with cake lena le na ca ke' })).toEqual([0])
  expect(await found({ q: 'a with cake lena le na ca z' })).toEqual([])
})

test('q forgives vowel marks and widths in each of many words', async () => {
  const { found } = await library(
    { caption: 'ёлка كِتاب שָׁלוֹם タワー 2024 ❤ ＯＫ' },
    { caption: 'ёлка' },
  )

  expect(await found({ q: 'елка كتاب שלום ﾀﾜｰ ２０２４ ❤\ufe0f ok' })).toEqual([0])
  expect(await found({ q: 'ok' })).toEqual([0])
  expect(await found({ q: 'елка ❤\ufe0f ｚ' })).toEqual([])
})

test('a photo must have each tag that is given, in lists, the timeline and the counts', async () => {
  const { user, ids } = await library({ tags: ['a', 'b'] }, { tags: ['a'] }, { tags: ['b', 'a;b'] })
  const get = async (path, query) => (await user.get(`/api/${path}?${query}`)).data
  const listed = async (query) => (await get('photos', query)).map(({ id }) => ids.indexOf(id))

  for (const query of ['tag=a&tag=B', 'tag[]=a&tag[]=b&tag[]=', 'tag=a&tag=b&tag=a']) {
    expect(await listed(query)).toEqual([0])
  }
  expect(await listed('tag=a;b')).toEqual([2])
  expect(await get('timeline', 'tag=a&tag=b')).toMatchObject([{ count: 1 }])
  expect((await get('photos/stats', 'tag=a')).photos).toBe(2)
  expect((await get('photos/stats', 'tag=a&tag=b')).photos).toBe(1)
  expect(await get('tags', 'tag=a&tag=b')).toEqual(['a', 'b'].map((name) => ({ name, count: 1 })))
  expect((await user.get(`/api/photos?${'tag=a&'.repeat(21)}`)).body.detail).toContain('20 times')
})

test('text sorts as people expect', async () => {
  const names = ['1.jpg', '2.jpg', '010.jpg', 'Ägypten', 'berlin', 'IMG_9', 'img_10', 'Zoo']
  const { found } = await library(...names.toReversed().map((filename) => ({ filename })))

  expect(await found({ orderBy: 'filename', limit: 3 })).toEqual([7, 6, 5, 4, 3, 2, 1, 0])
})

test('the trash sorts by when each photo went there', async () => {
  const { user, ids, found } = await library({}, {}, {})
  for (const index of [1, 2, 0]) await user.delete(`/api/photos/${ids[index]}`)

  expect(await found({ trashed: 'only', orderBy: 'deletedAt', limit: 2 })).toEqual([1, 2, 0])
})

test('ids gives all of them on one page, which renews their links', async () => {
  const { user, ids } = await library(...Array(17).fill({}))
  const { data } = await user.get('/api/photos', { ids: ids.slice(1).join(), filter: 'id;urls' })

  expect(data.map(({ id }) => id)).toEqual(ids.slice(1).reverse())
  expect((await fetch(data[0].urls.original)).status).toBe(200)
})

test('bbox takes its edges in, and may cross the 180th meridian', async () => {
  const at = (longitude, latitude) => ({ latitude, longitude })
  const { found } = await library(at(10, 50), at(179, -17), at(-179, -17), at(0, -17), {})

  expect(await found({ bbox: '10,49.5,11,50' })).toEqual([0])
  expect(await found({ bbox: '170,-20,-170,-10' })).toEqual([1, 2])
  expect(await found({ bbox: '-180,-90,180,90' })).toEqual([0, 1, 2, 3])
})

test.each([
  { bbox: '1,2,3' },
  { bbox: '1,2,3,' },
  { bbox: '0,50,10,40' },
  { bbox: '0,0,181,1' },
  { favorite: 'yes' },
  { ids: 'one' },
  { ids: Array(201).fill('01890000-0000-7000-8000-000000000000').join() },
  { tag: 'a\0', kind: 'image,' },
])('%j is refused', async (query) => {
  expect((await (await signUp(worker)).get('/api/photos', query)).code).toBe('invalid_query')
})

describe('favourites, tags and ThumbHash', () => {
  test('variants of a tag are one tag, on a photo, in the filter and in the count', async () => {
    const { user, ids, found } = await library(
      { tags: [' Café ', 'cafe\u0301', 'Beach'], favorite: true },
      { tags: ['CAFÉ'] },
      { tags: ['cafeteria', 'a,"b\\{'] },
      { tags: ['Beach', 'gone'] },
    )
    await user.delete(`/api/photos/${ids[3]}`)

    expect((await user.get(`/api/photos/${ids[0]}`)).data.tags).toEqual(['Café', 'Beach'])
    expect([await found({ tag: 'cafe' }), await found({ tag: 'A,"B\\{' })]).toEqual([[0, 1], [2]])
    expect([await found({ favorite: true }), await found({ favorite: false })]).toEqual([
      [0],
      [1, 2],
    ])
    expect((await user.get('/api/tags')).data).toEqual([
      { name: 'CAFÉ', count: 2 },
      ...['a,"b\\{', 'Beach', 'cafeteria'].map((name) => ({ name, count: 1 })),
    ])
  })

  test.each([
    [['bố', 'bò', 'bơ', 'bo']],
    [['año', 'ano']],
    [['kır', 'kir']],
    [['Maße', 'Masse']],
    [['sœur', 'soeur']],
  ])('%j are words of their own: kept, listed, added and removed one by one', async (words) => {
    const [first, ...others] = words
    const { user, ids, found } = await library({ tags: words }, { tags: others })
    const change = async (changes, picked = ids) => {
      await user.post('/api/photos/bulk', { action: 'update', ids: picked, changes })
      return (await user.get('/api/photos', { sortedBy: 'asc' })).data.map(({ tags }) => tags)
    }

    const { data: listed } = await user.get('/api/tags')
    expect(Object.fromEntries(listed.map(({ name, count }) => [name, count]))).toEqual(
      Object.fromEntries(words.map((word) => [word, word === first ? 1 : 2])),
    )
    expect(await found({ tag: first })).toEqual([0, 1])
    expect(await change({ removeTags: [first] }, [ids[0]])).toEqual([others, others])
    expect(await change({ addTags: [first], removeTags: others })).toEqual([[first], [first]])
    expect(await change({ addTags: others })).toEqual([words, words])
  })

  test('case, the shape of a quote and the style of an emoji make no new tag', async () => {
    const tags = ['İzmir', 'ΟΔΌΣ', 'Mom’s', '❤\ufe0f']
    const variants = ['izmir', 'οδός', "mom's", '❤']
    const { user, ids } = await library({ tags: [...tags, ...variants] })

    await user.post('/api/photos/bulk', { action: 'update', ids, changes: { addTags: variants } })

    expect((await user.get(`/api/photos/${ids[0]}`)).data.tags).toEqual(tags)
  })

  test.each([
    [{ tags: Array.from({ length: 51 }, (_, n) => `${n}`) }, 'tags'],
    [{ tags: ['x'.repeat(101)] }, 'tags.0'],
    [{ tags: ['a', ' '] }, 'tags.1'],
    [{ tags: [5] }, 'tags.0'],
    [{ tags: null }, 'tags'],
    [{ favorite: 'yes' }, 'favorite'],
    [{ thumbhash: '<script>' }, 'thumbhash'],
    [{ thumbhash: 'A'.repeat(100) }, 'thumbhash'],
  ])('%j is 422 on %s', async (changes, field) => {
    const { user, ids } = await library({})
    expect((await user.patch(`/api/photos/${ids[0]}`, changes)).body.errors).toMatchObject([
      { field },
    ])
  })

  test('an upload takes a favourite and a ThumbHash, and ignores what it cannot read', async () => {
    const user = await signUp(worker)

    expect([
      await user.photo(formWith(uniqueJpeg(), { favorite: 'true', thumbhash: THUMBHASH })),
      await user.photo(uniqueJpeg(), { favorite: 'maybe', thumbhash: '?' }),
    ]).toMatchObject([
      { favorite: true, thumbhash: THUMBHASH, tags: [] },
      { favorite: false, thumbhash: null },
    ])
  })
})

test('the feed can leave the links out', async () => {
  const { user } = await library({})
  const [[linked], [bare]] = [
    (await user.get('/api/changes')).data,
    (await user.get('/api/changes?links=false')).data,
  ]

  const { urls, ...rest } = linked.data
  expect(urls).toHaveProperty('original')
  expect(bare.data).toEqual(rest)
})
