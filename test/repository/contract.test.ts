import { randomUUID } from 'node:crypto'
import { beforeEach, describe, expect, test } from 'vitest'
import { CRUD_ACCESS } from '../../src/auth/access-lists.ts'
import {
  authorized,
  cached,
  logged,
  MemoryLimiter,
  rateLimited,
  SHORTHANDS,
} from '../../src/index.ts'
import { inAlbum, takenBetween, trashed } from '../../src/photos/photo-criteria.ts'
import { useDatabase } from '../support/database.ts'
import { drizzleStore, memoryStores, photoValues, repositoriesOn } from './stores.ts'

const database = useDatabase()
const inMemory = memoryStores()
const inPostgres = (owner) => drizzleStore(database, owner)

const bare = (repository) => repository

function proxied(repository) {
  const generous = [{ name: 'calls', max: 1000, window: '1m' }]
  const rules = { all: generous, create: generous, update: generous, paginate: generous }
  const limits = { name: 'any', user: 'u', limiter: new MemoryLimiter(), shorthands: SHORTHANDS }
  const granted = new Set(['photos:read', 'photos:write'])

  const kept = cached(repository, { name: 'any', cache: {}, methods: {}, key: () => null })
  const limited = rateLimited(kept, { ...limits, rules })
  return logged(authorized(limited, { requires: CRUD_ACCESS, granted }), {
    name: 'any',
    onCall() {},
  })
}

const NOT_FOUND = { code: 'not_found' }
const large = { name: 'large', where: ['size', '>', 10] }
const captions = (rows) => rows.map(({ caption }) => caption)

describe.each([
  ['Drizzle, bare', inPostgres, bare],
  ['Drizzle, proxied', inPostgres, proxied],
  ['in memory, bare', inMemory, bare],
  ['in memory, proxied', inMemory, proxied],
])('%s', (_, storeFor, wrap) => {
  function newOwner() {
    const { photos, albums } = repositoriesOn(storeFor(randomUUID()))
    return { photos: wrap(photos), albums: wrap(albums) }
  }

  let photos: ReturnType<typeof wrap>
  let albums: ReturnType<typeof wrap>
  const add = (caption, values) => photos.create(photoValues({ caption, ...values }))

  beforeEach(() => {
    ;({ photos, albums } = newOwner())
  })

  test('creates, finds, updates and deletes a record', async () => {
    const album = await albums.create({ name: 'Trip' })
    expect(album).toMatchObject({ name: 'Trip', description: null, createdAt: expect.any(Date) })
    expect(await albums.find(album.id.toUpperCase())).toEqual(album)

    const changed = await albums.update(album.id, { description: 'Nepal' })
    expect(changed).toMatchObject({ id: album.id, name: 'Trip', description: 'Nepal' })
    expect(await albums.update(album.id, {})).toEqual(changed)

    await albums.delete(album.id)
    await expect(albums.find(album.id)).rejects.toMatchObject(NOT_FOUND)
    await expect(albums.delete(album.id)).rejects.toMatchObject(NOT_FOUND)
    await expect(albums.find('no uuid')).rejects.toMatchObject(NOT_FOUND)
  })

  test('writes only fillable fields, cleaned of what Postgres refuses', async () => {
    const smuggled = { id: randomUUID(), ownerId: 'bob', createdAt: new Date(0) }
    const album = await albums.create({ name: 'a\0b\ud800', ...smuggled })
    const changed = await albums.update(album.id, { description: 'x', ...smuggled })

    expect(album.name).toBe('ab\ufffd')
    for (const [name, value] of Object.entries(smuggled)) {
      expect(album[name]).not.toEqual(value)
      expect(changed[name]).toEqual(album[name])
    }
  })

  test('updateOrCreate creates once, then updates', async () => {
    const first = await albums.updateOrCreate({ name: 'Trip' }, { description: 'one' })
    const second = await albums.updateOrCreate({ name: 'Trip' }, { description: 'two' })

    expect(second).toMatchObject({ id: first.id, name: 'Trip', description: 'two' })
    expect(await albums.count()).toBe(1)
  })

  test('finds by a value, a condition or a criterion, newest first', async () => {
    await add('a', { size: 5, takenAt: '2024-04-13T20:35:31' })
    await add('b', { size: 20 })
    await add(null, { size: 30 })
    const april = takenBetween('2024-04-01T00:00:00', '2024-04-30T23:59:59')
    const either = { or: [['caption', 'like', 'A'], { and: [large.where, ['size', '<', 25.5]] }] }

    expect(captions(await photos.all())).toEqual([null, 'b', 'a'])
    expect(captions(await photos.findBy('caption', null))).toEqual([null])
    expect(captions(await photos.findWhere(either))).toEqual(['b', 'a'])
    expect(captions(await photos.getByCriteria(april))).toEqual(['a'])
    expect(await photos.pushCriteria(large).getByCriteria(april)).toEqual([])
  })

  test('criteria do not pile up on a repository, in turn or at once', async () => {
    await add('small', { size: 1 })
    await add('large', { size: 99 })
    const small = { name: 'small', where: ['size', '<=', 10] }
    const narrowed = photos.pushCriteria(large)

    const lists = await Promise.all([narrowed.all(), photos.pushCriteria(small).all()])

    expect(lists.map(captions)).toEqual([['large'], ['small']])
    expect([photos.getCriteria(), narrowed.getCriteria()]).toEqual([[], [large]])
    expect([await narrowed.skipCriteria().count(), await narrowed.count()]).toEqual([2, 1])
  })

  test('criteria bind writes too', async () => {
    const { id } = await add('small', { size: 1 })
    const narrowed = photos.pushCriteria(large)

    await expect(narrowed.update(id, { caption: 'x' })).rejects.toMatchObject(NOT_FOUND)
    await expect(narrowed.delete(id)).rejects.toMatchObject(NOT_FOUND)
    await expect(narrowed.forceDelete(id)).rejects.toMatchObject(NOT_FOUND)
    expect(await photos.find(id)).toMatchObject({ caption: 'small', deletedAt: null })
  })

  test("an `or` escapes neither another criterion nor the owner's bounds", async () => {
    const theirs = await newOwner().photos.create(photoValues({ caption: 'cat', size: 99 }))
    await add('cat', { size: 1 })
    await add('dog', { size: 99 })
    const pets = { name: 'pets', where: { or: ['dog', 'cat'].map((pet) => ['caption', '=', pet]) } }

    expect(captions(await photos.pushCriteria(large).pushCriteria(pets).all())).toEqual(['dog'])
    expect(await photos.pushCriteria(pets).count()).toBe(2)
    await expect(photos.skipCriteria().find(theirs.id)).rejects.toMatchObject(NOT_FOUND)
  })

  test('trashes, restores and deletes for good', async () => {
    const { id } = await add('a')
    await photos.delete(id)
    const [inTrash] = await photos.getByCriteria(trashed('only'))
    await photos.delete(id)

    expect(await photos.count()).toBe(0)
    expect(inTrash.deletedAt).toBeInstanceOf(Date)
    expect(await photos.getByCriteria(trashed('with'))).toEqual([inTrash])
    await expect(photos.update(id, { caption: 'x' })).rejects.toMatchObject(NOT_FOUND)

    expect(await photos.restore(id)).toEqual(await photos.restore(id))
    expect(await photos.find(id)).toMatchObject({ deletedAt: null })

    await photos.forceDelete(id)
    await expect(photos.restore(id)).rejects.toMatchObject(NOT_FOUND)
  })

  test('pages by number and by cursor, with only the columns picked', async () => {
    for (const caption of ['a', 'b', 'c']) await add(caption)
    const options = { columns: ['caption'], limit: 2 }

    const first = await photos.paginate(options)
    const second = await photos.paginate({ ...options, cursor: first.nextCursor })

    expect(first.rows).toEqual([{ caption: 'c' }, { caption: 'b' }])
    expect(second).toEqual({ rows: [{ caption: 'a' }], perPage: 2, nextCursor: null })
    expect(await photos.paginate({ ...options, page: 2 })).toEqual({
      ...second,
      numbered: { page: 2, total: 3, lastPage: 2 },
    })
    await expect(photos.paginate({ cursor: '[' })).rejects.toMatchObject({ code: 'invalid_query' })
  })

  test('loads and counts relations, less the trash, in an order of their own', async () => {
    const [kept, binned] = [await add('kept', { size: 2 }), await add('binned', { size: 1 })]
    const [older, newer] = [await albums.create({ name: 'z' }), await albums.create({ name: 'a' })]
    for (const album of [older, newer, newer]) await albums.addPhoto(album.id, kept.id)
    await albums.addPhoto(older.id, binned.id)
    await photos.delete(binned.id)
    const bySize = photos.pushCriteria({ name: 'bySize', orderBy: [['size', 'asc']] })

    expect(await bySize.all({ columns: ['id'], with: ['albums'], withCount: ['albums'] })).toEqual([
      { id: kept.id, albums: [newer, older], albumsCount: 2 },
    ])
    expect(await albums.find(older.id, { with: ['photos'], withCount: ['photos'] })).toEqual({
      ...older,
      photos: [kept],
      photosCount: 1,
    })

    await albums.removePhoto(newer.id, kept.id)
    await albums.delete(older.id)
    expect(await photos.getByCriteria(inAlbum(newer.id))).toEqual([])
    expect(await photos.getByCriteria(inAlbum(older.id))).toEqual([])
  })

  test("links nothing of another owner's", async () => {
    const other = newOwner()
    const [mine, myAlbum] = [await add('a'), await albums.create({ name: 'a' })]
    const theirs = await other.photos.create(photoValues())

    await expect(albums.addPhoto(myAlbum.id, theirs.id)).rejects.toMatchObject(NOT_FOUND)
    await expect(other.albums.addPhoto(myAlbum.id, mine.id)).rejects.toMatchObject(NOT_FOUND)
    await expect(other.albums.addPhoto(myAlbum.id, theirs.id)).rejects.toMatchObject(NOT_FOUND)
  })

  test.each([
    ['%', '100%', '1000'],
    ['_', 'a_b', 'a-b'],
    ['\\', 'a\\b', 'ab'],
    ['STRASSE', 'Hauptstraße', 'Strase'],
    ['οδος', 'ΟΔΟΣ', 'ΟΔΟ'],
    ['ΟΔΟΣ', 'οδοστρωμα', 'οδο'],
    ['МОСКВА', 'в москве и москва', 'моск'],
    ['istanbul', 'İSTANBUL', 'stanbul'],
    ['ᲗᲑᲘᲚᲘᲡᲘ', 'თბილისი', 'თბი'],
    ['cafe\u0301', 'CAF\u00c9', 'cafe'],
    ['caf\u00e9', 'CAFE\u0301', 'cafe'],
  ])('like %j finds %j and not %j', async (needle, hit, miss) => {
    await add(hit)
    await add(miss)

    expect(captions(await photos.findWhere(['caption', 'like', needle]))).toEqual([hit])
  })

  test.each([
    ['emilia', 'Emília', 'Emil'],
    ['Emília', 'EMILIA', 'Emil'],
    ['Mom’s', "mom's", 'moms'],
    ['"a-b"', '„a–b“', 'a b'],
    ['lodz', 'Łódź', 'lod'],
    ['αθηνα', 'Αθήνα', 'αθη'],
    ['viet', 'Việt', 'vit'],
    ['мой', 'МОЙ', 'мои'],
    ['мои', 'мои', 'мой'],
    ['かき', 'かき', 'がき'],
    ['कुल', 'कुल', 'कल'],
    ['\u0303z', 'q\u0303z', 'q'],
    ['100%', '100%', '1000'],
  ])('the word %j finds %j and not %j', async (word, hit, miss) => {
    await add(hit)
    await add(miss)

    expect(captions(await photos.findWhere({ words: [word] }))).toEqual([hit])
  })

  test('has looks for a whole item of a list, whatever its case and accents', async () => {
    await add('hit', { tags: ['sea', 'Café'] })
    await add('miss', { tags: ['cafeteria'] })
    await add('none')

    expect(captions(await photos.findWhere(['tags', 'has', 'CAFE']))).toEqual(['hit'])
  })

  test('a record with an id of its own is made once', async () => {
    const id = randomUUID()

    expect(await albums.create({ name: 'a' }, { id })).toMatchObject({ id })
    await expect(albums.create({ name: 'b' }, { id })).rejects.toMatchObject({ code: 'conflict' })
  })
})
