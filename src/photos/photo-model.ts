import { albumPhotos, albums } from '../albums/album-table.ts'
import { defineModel, manyToMany, type Row } from '../repository/model.ts'
import { photos } from '../schema/photo-table.ts'

export const photoModel = defineModel({
  name: 'photo',
  table: photos,
  fillable: ['caption', 'filename', 'takenAt', 'takenOffset', 'latitude', 'longitude'],
  searchable: {
    caption: 'like',
    filename: 'like',
    make: 'like',
    model: 'like',
    type: '=',
    size: 'between',
    width: 'between',
    height: 'between',
    takenAt: 'between',
    createdAt: 'between',
  },
  sortable: ['caption', 'filename', 'size', 'width', 'height', 'takenAt', 'createdAt', 'updatedAt'],
  relations: { albums: manyToMany(albums, { pivot: albumPhotos, from: 'photoId', to: 'albumId' }) },
  includable: ['albums'],
})

export type PhotoModel = typeof photoModel
export type Photo = Row<PhotoModel>
