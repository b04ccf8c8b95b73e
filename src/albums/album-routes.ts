import { jsonBody } from '../http/body/json-body.ts'
import type { Binding } from '../http/context.ts'
import { emptyAnswer, envelope, jsonAnswer } from '../http/openapi/answers.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { resourceRoutes } from '../http/resource/resource-routes.ts'
import { addRoute, type Routes } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { bulkResult } from '../repository/bulk.ts'
import type { Presenter } from '../repository/presenter.ts'
import { type Album, type AlbumModel, albumModel } from './album-model.ts'
import { albumPresenter } from './album-presenter.ts'
import type { AlbumRepository } from './album-repository.ts'
import { albumValidator } from './album-validator.ts'
import { libraryFeed } from './library-feed.ts'
import { metadataFilter } from './metadata-filter.ts'

interface Dependencies {
  readonly albums: Binding<AlbumRepository>
  readonly cursors: SealedCursors
  readonly links?: ImageLinks
}

/** A cover is a photo, and this folder may not import that one. So `with=cover` needs a presenter. */
export function albumRoutes(
  { albums, cursors, links }: Dependencies,
  presenter: Presenter<Album> = albumPresenter,
): Routes {
  const routes = resourceRoutes({
    path: '/api/albums',
    model: albumModel,
    repository: albums,
    validator: albumValidator,
    listFilters: metadataFilter<AlbumModel>(),
    ignoredInWholeRecord: ['metadata'],
    presenter,
    cursors,
    feed: links && libraryFeed(links),
  })

  addRoute(routes, 'put', '/api/albums/{id}/photos/{photoId}', {
    tags: ['Albums'],
    operationId: 'addPhotoToAlbum',
    summary: 'Add a photo to an album',
    responses: { 204: emptyAnswer('Done, now or before') },
    async handle(c, { params, reply }) {
      await albums(c.get('caller')).addPhoto(params.id, params.photoId)
      return reply(204, null)
    },
  })

  addRoute(routes, 'delete', '/api/albums/{id}/photos/{photoId}', {
    tags: ['Albums'],
    operationId: 'removePhotoFromAlbum',
    summary: 'Take a photo out of an album',
    responses: { 204: emptyAnswer('Done, now or before') },
    async handle(c, { params, reply }) {
      await albums(c.get('caller')).removePhoto(params.id, params.photoId)
      return reply(204, null)
    },
  })

  addRoute(routes, 'post', '/api/albums/{id}/photos', {
    tags: ['Albums'],
    operationId: 'changeAlbumPhotos',
    summary: 'Add and remove up to 1,000 photos',
    description:
      'One transaction. Each id is charged as one call of the single method, all or none.',
    body: jsonBody('ChangeAlbumPhotosBody', albumValidator.photoChanges),
    responses: { 200: jsonAnswer('What became of each id', envelope('BulkResult', bulkResult)) },
    async handle(c, { params, body, reply }) {
      return reply(200, { data: await albums(c.get('caller')).changePhotos(params.id, body) })
    },
  })

  return routes
}
