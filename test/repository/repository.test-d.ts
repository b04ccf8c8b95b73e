import { expectTypeOf, test } from 'vitest'
import type { Album } from '../../src/albums/album-model.ts'
import type { AlbumRepository } from '../../src/albums/album-repository.ts'
import { albums as albumTable } from '../../src/albums/album-table.ts'
import { defineModel, MemoryLimiter, rateLimited } from '../../src/index.ts'
import { inAlbum } from '../../src/photos/photo-criteria.ts'
import type { PhotoRepository } from '../../src/photos/photo-repository.ts'

declare const photos: PhotoRepository
declare const albums: AlbumRepository

test('a read narrows to the columns picked, and gains the relations asked for', async () => {
  const photo = await photos.find('id', { columns: ['size'], with: ['albums'] })
  const { rows } = await albums.paginate({ withCount: ['photos'] })

  expectTypeOf<keyof typeof photo>().toEqualTypeOf<'size' | 'albums'>()
  expectTypeOf(photo.albums).toEqualTypeOf<Album[]>()
  expectTypeOf(rows[0]?.photosCount).toEqualTypeOf<number | undefined>()
  expectTypeOf((await photos.find('id')).caption).toEqualTypeOf<string | null>()
})

test('a wrong column or relation does not compile', () => {
  // @ts-expect-error
  photos.all({ columns: ['title'] })
  // @ts-expect-error
  photos.all({ with: ['tags'] })
  // @ts-expect-error
  photos.findWhere({ or: [['title', '=', 'x']] })
  // @ts-expect-error
  photos.pushCriteria({ name: 'x', orderBy: [['title', 'asc']] })
  // @ts-expect-error
  albums.pushCriteria(inAlbum('id'))
  // @ts-expect-error
  defineModel({ name: 'album', table: albumTable, fillable: [], sortable: ['title'] })
})

test('a wrong value type does not compile', () => {
  photos.findWhere({
    or: [
      ['size', '>', 1],
      ['caption', 'like', 'x'],
      ['takenAt', '=', null],
    ],
  })
  // @ts-expect-error
  photos.findWhere(['size', '>', '1'])
  // @ts-expect-error
  photos.findWhere(['size', 'like', '1'])
  // @ts-expect-error
  photos.findBy('createdAt', 'yesterday')
  // @ts-expect-error
  albums.create({ name: 1 })
})

test('only fillable fields can be written, and no generic method makes a photo', () => {
  albums.updateOrCreate({ name: 'Trip' }, { description: null })
  // @ts-expect-error
  albums.create({ description: 'the name is missing' })
  // @ts-expect-error
  photos.update('id', { size: 1 })
  // @ts-expect-error
  photos.create({ caption: 'no bytes' })
  // @ts-expect-error
  defineModel({ name: 'album', table: albumTable, fillable: ['ownerId'] })
  expectTypeOf(photos).not.toHaveProperty('updateOrCreate')
  expectTypeOf(albums).not.toHaveProperty('restore')
})

test('a proxy has the type of its subject, and knows its method names', () => {
  const options = { name: 'photos', user: 'ann', limiter: new MemoryLimiter() }
  const limited = rateLimited(photos, { ...options, rules: { create: [] } })

  expectTypeOf(limited.pushCriteria(inAlbum('id'))).toEqualTypeOf<PhotoRepository>()
  // @ts-expect-error
  rateLimited(photos, { ...options, rules: { craete: [] } })
})
