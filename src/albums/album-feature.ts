import { CRUD_ACCESS } from '../auth/access-lists.ts'
import type { Feature } from '../config/feature.ts'
import { WRITES } from '../limits/built-in-plans.ts'
import { type AlbumModel, albumModel } from './album-model.ts'
import { albumPresenter } from './album-presenter.ts'
import type { AlbumRepository } from './album-repository.ts'

export const albumFeature: Feature<AlbumRepository, AlbumModel> = {
  access: {
    ...CRUD_ACCESS,
    addPhoto: 'photos:write',
    removePhoto: 'photos:write',
    changePhotos: 'photos:write',
  },

  limits: () => ({
    create: [WRITES],
    update: [WRITES],
    delete: [WRITES],
    addPhoto: [WRITES],
    removePhoto: [WRITES],
  }),

  costs: () => ({
    calls: {
      changePhotos: (_id, { add, remove }) => ({
        addPhoto: add.length,
        removePhoto: remove.length,
      }),
    },
  }),

  sync: { type: 'album', model: albumModel, presenter: () => albumPresenter },
}
