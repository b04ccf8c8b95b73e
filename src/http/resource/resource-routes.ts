import type { Model } from '../../repository/model.ts'
import { problemResponse } from '../problems.ts'
import { newRoutes, type Routes } from '../routes.ts'
import { asResource, type HostedResource } from './hosted-resource.ts'
import { addListRoute, addShowRoute } from './read-routes.ts'
import type { SignedIn } from './resource.ts'
import { addTrashRoutes, type ResourceWithTrash, withTrashFilter } from './trash-routes.ts'
import {
  addCreateRoute,
  addDeleteRoute,
  addUpdateRoutes,
  type CrudResource,
} from './write-routes.ts'

/**
 * List, create, show, update and delete for a resource, each described in OpenAPI. `softDeletes`
 * adds a trash. With `user`, the routes work in any Hono app, and answer a `DomainError` themselves.
 *
 * @example
 * app.route('/', resourceRoutes({
 *   path: '/notes',
 *   model: noteModel,
 *   validator: noteValidator,
 *   presenter: notePresenter,
 *   user: (c) => c.get('userId'),
 *   repository: (userId) => new CrudRepository(noteModel, new MemoryStore(tables, userId)),
 * }))
 */
export function resourceRoutes<M extends Model>(resource: HostedResource<M>): Routes
export function resourceRoutes<M extends Model>(
  resource: (CrudResource<M> & { readonly softDeletes?: false }) | ResourceWithTrash<M>,
): Routes
export function resourceRoutes<M extends Model>(
  resource: HostedResource<M> | CrudResource<M>,
): Routes {
  if (!('user' in resource)) return routesOf(resource)

  const routes = routesOf(asResource(resource))
  routes.onError((error, c) => {
    const response = problemResponse(error)
    if (!response) throw error
    return c.newResponse(response.body, response)
  })
  return routes
}

function routesOf<M extends Model, Who extends SignedIn>(
  given: CrudResource<M, Who> | ResourceWithTrash<M, Who>,
): Routes {
  const routes = newRoutes()
  const hasTrash = 'softDeletes' in given && given.softDeletes
  const resource = hasTrash ? { ...given, filters: withTrashFilter(given.filters) } : given

  addListRoute(routes, resource)
  addCreateRoute(routes, resource)
  addShowRoute(routes, resource)
  addUpdateRoutes(routes, resource)
  if (hasTrash) addTrashRoutes(routes, given)
  else addDeleteRoute(routes, resource)
  return routes
}
