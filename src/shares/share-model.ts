import { albums } from '../albums/album-table.ts'
import { defineModel, type Row } from '../repository/model.ts'
import { belongsTo } from '../repository/relation.ts'
import { shares } from './share-table.ts'

export const shareModel = defineModel({
  name: 'share',
  table: shares,
  fillable: ['albumId', 'photoIds', 'originals', 'expiresAt'],
  searchable: { albumId: '=', createdAt: 'between', expiresAt: 'between' },
  sortable: ['createdAt', 'expiresAt'],
  relations: { album: belongsTo(albums, shares.albumId) },
})

export type ShareModel = typeof shareModel
export type Share = Row<ShareModel>
