import { readFields } from '../http/body/read-fields.ts'
import type { Binding } from '../http/context.ts'
import { allowListed, readQuery } from '../http/query/parameters.ts'
import { requestCriteria } from '../http/query/request-criteria.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { addListRoute, addShowRoute } from '../http/resource/read-routes.ts'
import { narrowed, recordBody } from '../http/resource/resource.ts'
import { addUpdateRoutes } from '../http/resource/write-routes.ts'
import { addRoute, idParam, newRoutes, type Routes } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { validate } from '../repository/validator.ts'
import { photoFilters } from './photo-filters.ts'
import { photoModel } from './photo-model.ts'
import { photoPresenter } from './photo-presenter.ts'
import type { PhotoRepository } from './photo-repository.ts'
import {
  checkPhotos,
  deletePhoto,
  getStats,
  restorePhoto,
  uploadPhoto,
} from './photo-route-specs.ts'
import { photoValidator } from './photo-validator.ts'
import { receiveUpload } from './upload/receive-upload.ts'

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
    presenter,
    cursors,
  }

  addRoute(routes, uploadPhoto, async (c) => {
    const { photo, duplicate } = await receiveUpload(c, photos(c.get('caller')))

    c.header('Location', `${resource.path}/${photo.id}`)
    return c.json(await recordBody(c, presenter, photo), duplicate ? 200 : 201)
  })

  addListRoute(routes, resource)
  addShowRoute(routes, resource)
  addUpdateRoutes(routes, resource)

  addRoute(routes, deletePhoto, async (c) => {
    const { force = 'false' } = readQuery(c, deletePhoto.parameters)
    const forGood = allowListed('force', force, ['true', 'false']) === 'true'
    const repository = photos(c.get('caller'))

    await (forGood ? repository.forceDelete(idParam(c)) : repository.delete(idParam(c)))
    return c.body(null, 204)
  })

  addRoute(routes, restorePhoto, async (c) => {
    const photo = await photos(c.get('caller')).restore(idParam(c))
    return c.json(await recordBody(c, presenter, photo))
  })

  addRoute(routes, checkPhotos, async (c) => {
    const { sha256 } = validate(photoValidator.check, (await readFields(c)).values)
    return c.json({ data: await photos(c.get('caller')).check(sha256) })
  })

  addRoute(routes, getStats, async (c) => {
    const query = readQuery(c, getStats.parameters)
    const criteria = [requestCriteria(photoModel, query), ...photoFilters.criteria(query)]

    return c.json({ data: await narrowed(photos(c.get('caller')), criteria).stats() })
  })

  return routes
}
