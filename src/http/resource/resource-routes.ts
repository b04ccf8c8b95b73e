import type { Model } from '../../repository/model.ts'
import type { Repository, SoftDeletes } from '../../repository/repository.ts'
import { problemResponse } from '../problems.ts'
import { newRoutes, type Routes } from '../routes.ts'
import { addListRoute, addShowRoute } from './read-routes.ts'
import type { Described, HostedSource, OwnSource } from './resource.ts'
import { addTrashRoutes, withTrashFilter } from './trash-routes.ts'
import { addCreateRoute, addDeleteRoute, addUpdateRoutes, type Creatable } from './write-routes.ts'

type Crud<M extends Model, Plain, WithTrash> = Described<M> &
  Creatable<M> &
  ((Plain & { readonly softDeletes?: false }) | (WithTrash & { readonly softDeletes: true }))

type Trash<M extends Model> = Repository<M> & SoftDeletes<M>
type Own<M extends Model> = Crud<M, OwnSource<Repository<M>>, OwnSource<Trash<M>>>
type Hosted<M extends Model> = Crud<M, HostedSource<Repository<M>>, HostedSource<Trash<M>>>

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
export function resourceRoutes<M extends Model>(resource: Hosted<M>): Routes
export function resourceRoutes<M extends Model>(resource: Own<M>): Routes
export function resourceRoutes<M extends Model>(given: Hosted<M> | Own<M>): Routes {
  const routes = newRoutes()
  const filters = given.softDeletes ? withTrashFilter(given.filters) : given.filters
  const resource = { ...given, path: given.path.replace(/\/$/, ''), filters }

  addListRoute(routes, resource)
  addCreateRoute(routes, resource)
  addShowRoute(routes, resource)
  addUpdateRoutes(routes, resource)
  if (resource.softDeletes) addTrashRoutes(routes, resource)
  else addDeleteRoute(routes, resource)
  if (!('user' in resource)) return routes

  routes.onError((error, c) => {
    const response = problemResponse(error)
    if (!response) throw error
    return c.newResponse(response.body, response)
  })
  return routes
}
