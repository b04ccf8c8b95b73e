import type { Binding } from '../http/context.ts'
import { apiProblems, emptyAnswer } from '../http/openapi/answers.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { resourceRoutes } from '../http/resource/resource-routes.ts'
import type { Routes } from '../http/routes.ts'
import { addTypedRoute, defineRoute } from '../http/typed-route.ts'
import { albumModel } from './album-model.ts'
import { albumPresenter } from './album-presenter.ts'
import type { AlbumRepository } from './album-repository.ts'
import { albumValidator } from './album-validator.ts'

interface Dependencies {
  readonly albums: Binding<AlbumRepository>
  readonly cursors: SealedCursors
}

const addPhoto = defineRoute({
  method: 'put',
  path: '/api/albums/{id}/photos/{photoId}',
  tags: ['Albums'],
  operationId: 'addPhotoToAlbum',
  summary: 'Add a photo to an album',
  responses: { 204: emptyAnswer('Done, now or before'), ...apiProblems(404) },
})

const removePhoto = defineRoute({
  ...addPhoto,
  method: 'delete',
  operationId: 'removePhotoFromAlbum',
  summary: 'Take a photo out of an album',
})

export function albumRoutes({ albums, cursors }: Dependencies): Routes {
  const routes = resourceRoutes({
    path: '/api/albums',
    model: albumModel,
    repository: albums,
    validator: albumValidator,
    presenter: albumPresenter,
    cursors,
  })

  addTypedRoute(routes, addPhoto, async (c, { params, reply }) => {
    await albums(c.get('caller')).addPhoto(params.id, params.photoId)
    return reply(204, null)
  })

  addTypedRoute(routes, removePhoto, async (c, { params, reply }) => {
    await albums(c.get('caller')).removePhoto(params.id, params.photoId)
    return reply(204, null)
  })

  return routes
}
