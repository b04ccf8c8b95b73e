import { z } from 'zod'
import { libraryFeed } from '../albums/library-feed.ts'
import { jsonBody } from '../http/body/json-body.ts'
import type { Binding } from '../http/context.ts'
import { envelope, jsonAnswer } from '../http/openapi/answers.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { addListRoute, addShowRoute } from '../http/resource/read-routes.ts'
import { addTrashRoutes } from '../http/resource/trash-routes.ts'
import { addUpdateRoutes } from '../http/resource/write-routes.ts'
import { addRoute, newRoutes, type Routes } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { addBulkRoutes } from './bulk/bulk-routes.ts'
import { photoFilters, photoListFilters } from './photo-filters.ts'
import { photoModel } from './photo-model.ts'
import { photoPresenter } from './photo-presenter.ts'
import type { PhotoRepository } from './photo-repository.ts'
import { correctable, photoValidator } from './photo-validator.ts'
import { addSummaryRoutes } from './summary-routes.ts'
import { addUploadRoutes } from './upload/upload-route.ts'

interface Dependencies {
  readonly photos: Binding<PhotoRepository>
  readonly links: ImageLinks
  readonly cursors: SealedCursors
}

const contentStatus = z
  .object({
    sha256: z.string(),
    status: z.enum(['new', 'present', 'trashed', 'deleted']),
    id: z.uuid().nullable().describe('Null unless the photo is present or trashed'),
  })
  .meta({ id: 'CheckedContent' })

const checkedContents = envelope('CheckedContents', z.array(contentStatus))

export function photoRoutes({ photos, links, cursors }: Dependencies): Routes {
  const routes = newRoutes()
  const presenter = photoPresenter(links)
  const resource = {
    path: '/api/photos',
    model: photoModel,
    repository: photos,
    validator: photoValidator,
    filters: photoFilters,
    listFilters: photoListFilters,
    // Apps for version 1, in which the date and place were read-only, send those back too.
    ignoredInWholeRecord: [...Object.keys(correctable), 'public', 'metadata'],
    presenter,
    cursors,
    feed: libraryFeed(links),
  }

  addUploadRoutes(routes, photos, presenter)
  addBulkRoutes(routes, photos)
  addSummaryRoutes(routes, photos, resource.feed)
  addListRoute(routes, resource)
  addShowRoute(routes, resource)
  addUpdateRoutes(routes, resource)
  addTrashRoutes(routes, resource, 'The trash counts toward the quota, and empties after 30 days.')

  addRoute(routes, 'post', '/api/photos/check', {
    tags: ['Photos'],
    operationId: 'checkPhotos',
    summary: 'Ask which contents are known, without sending them',
    body: jsonBody('CheckPhotosBody', photoValidator.check),
    responses: { 200: jsonAnswer('One entry a hash, in the order asked', checkedContents) },
    async handle(c, { body, reply }) {
      return reply(200, { data: await photos(c.get('caller')).check(body.sha256) })
    },
  })

  return routes
}
