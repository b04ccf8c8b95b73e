import { defineModel, manyToMany, type Row } from '../repository/model.ts'
import { photos } from '../schema/photo-table.ts'
import { albumPhotos, albums } from './album-table.ts'

export const albumModel = defineModel({
  name: 'album',
  table: albums,
  fillable: ['name', 'description'],
  searchable: { name: 'like', description: 'like', createdAt: 'between' },
  sortable: ['name', 'createdAt', 'updatedAt'],
  relations: { photos: manyToMany(photos, { pivot: albumPhotos, from: 'albumId', to: 'photoId' }) },
})

export type AlbumModel = typeof albumModel
export type Album = Row<AlbumModel>
