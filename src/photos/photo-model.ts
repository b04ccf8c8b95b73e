import { albumPhotos, albums } from '../albums/album-table.ts'
import { defineModel, type Row } from '../repository/model.ts'
import { manyToMany } from '../repository/relation.ts'
import { METADATA_LIMITS } from '../schema/metadata.ts'
import { photos } from '../schema/photo-table.ts'

export const photoModel = defineModel({
  name: 'photo',
  table: photos,
  fillable: [
    'caption',
    'filename',
    'favorite',
    'tags',
    'thumbhash',
    'takenAt',
    'takenOffset',
    'latitude',
    'longitude',
    'metadata',
    'public',
  ],
  textMaps: { metadata: METADATA_LIMITS },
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
    timelineAt: 'between',
    createdAt: 'between',
  },
  alsoInWords: ['description', 'tags'],
  sortable: [
    'caption',
    'filename',
    'size',
    'width',
    'height',
    'takenAt',
    'timelineAt',
    'createdAt',
    'updatedAt',
    'deletedAt',
  ],
  sortsBy: { timelineAt: 'timelineOrder' },
  relations: { albums: manyToMany(albums, { pivot: albumPhotos, from: 'photoId', to: 'albumId' }) },
  includable: ['albums'],
})

export type PhotoModel = typeof photoModel
export type Photo = Row<PhotoModel>
