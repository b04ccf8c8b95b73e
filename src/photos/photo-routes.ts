import { type Binding, presenterContext } from '../http/context.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { addListRoute, addShowRoute } from '../http/resource/read-routes.ts'
import { addUpdateRoutes } from '../http/resource/write-routes.ts'
import { newRoutes, type Routes } from '../http/routes.ts'
import { addTypedRoute } from '../http/typed-route.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { addBulkRoutes } from './bulk/bulk-routes.ts'
import { photoFilters, photoListFilters } from './photo-filters.ts'
import { photoModel } from './photo-model.ts'
import { photoPresenter } from './photo-presenter.ts'
import type { PhotoRepository } from './photo-repository.ts'
import { checkPhotos, deletePhoto, restorePhoto } from './photo-route-specs.ts'
import { correctable, photoValidator } from './photo-validator.ts'
import { addSummaryRoutes } from './summary-routes.ts'
import { addRenditionRoutes } from './upload/rendition-routes.ts'
import { addUploadRoute } from './upload/upload-route.ts'

interface Dependencies {
  readonly photos: Binding<PhotoRepository>
  readonly links: ImageLinks
  readonly cursors: SealedCursors
}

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
    ignoredInWholeRecord: Object.keys(correctable),
    presenter,
    cursors,
  }

  addUploadRoute(routes, photos, presenter)
  addRenditionRoutes(routes, photos)
  addBulkRoutes(routes, photos)
  addSummaryRoutes(routes, photos)
  addListRoute(routes, resource)
  addShowRoute(routes, resource)
  addUpdateRoutes(routes, resource)

  addTypedRoute(routes, deletePhoto, async (c, { params, query, reply }) => {
    const repository = photos(c.get('caller'))

    await (query.force ? repository.forceDelete(params.id) : repository.delete(params.id))
    return reply(204, null)
  })

  addTypedRoute(routes, restorePhoto, async (c, { params, reply }) => {
    const photo = await photos(c.get('caller')).restore(params.id)
    return reply(200, { data: await presenter.present(photo, presenterContext(c)) })
  })

  addTypedRoute(routes, checkPhotos, async (c, { body, reply }) => {
    return reply(200, { data: await photos(c.get('caller')).check(body.sha256) })
  })

  return routes
}
