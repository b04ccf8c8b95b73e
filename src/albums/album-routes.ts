import type { Binding } from '../http/context.ts'
import { answer, apiProblems } from '../http/openapi/answers.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { resourceRoutes } from '../http/resource/resource-routes.ts'
import { addRoute, idParam, type RouteSpec, type Routes } from '../http/routes.ts'
import { albumModel } from './album-model.ts'
import { albumPresenter } from './album-presenter.ts'
import type { AlbumRepository } from './album-repository.ts'
import { albumValidator } from './album-validator.ts'

interface Dependencies {
  readonly albums: Binding<AlbumRepository>
  readonly cursors: SealedCursors
}

const addPhoto: RouteSpec = {
  method: 'put',
  path: '/api/albums/{id}/photos/{photoId}',
  tags: ['Albums'],
  operationId: 'addPhotoToAlbum',
  summary: 'Add a photo to an album',
  responses: { 204: answer('Done, now or before'), ...apiProblems(404) },
}

const removePhoto: RouteSpec = {
  ...addPhoto,
  method: 'delete',
  operationId: 'removePhotoFromAlbum',
  summary: 'Take a photo out of an album',
}

export function albumRoutes({ albums, cursors }: Dependencies): Routes {
  const routes = resourceRoutes({
    path: '/api/albums',
    model: albumModel,
    repository: albums,
    validator: albumValidator,
    presenter: albumPresenter,
    cursors,
  })

  addRoute(routes, addPhoto, async (c) => {
    await albums(c.get('caller')).addPhoto(idParam(c), idParam(c, 'photoId'))
    return c.body(null, 204)
  })

  addRoute(routes, removePhoto, async (c) => {
    await albums(c.get('caller')).removePhoto(idParam(c), idParam(c, 'photoId'))
    return c.body(null, 204)
  })

  return routes
}
