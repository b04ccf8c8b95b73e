import type { Model } from '../../repository/model.ts'
import { newRoutes, type Routes } from '../routes.ts'
import { addListRoute, addShowRoute } from './read-routes.ts'
import {
  addCreateRoute,
  addDeleteRoute,
  addUpdateRoutes,
  type CrudResource,
} from './write-routes.ts'

/** List, create, show, update and delete for a resource, each described in OpenAPI. */
export function resourceRoutes<M extends Model>(resource: CrudResource<M>): Routes {
  const routes = newRoutes()

  addListRoute(routes, resource)
  addCreateRoute(routes, resource)
  addShowRoute(routes, resource)
  addUpdateRoutes(routes, resource)
  addDeleteRoute(routes, resource)
  return routes
}
