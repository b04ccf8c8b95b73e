import type { RouteConfig } from '@hono/zod-openapi'
import type { ErrorStatus } from '../problems.ts'
import { pathParameter } from '../query/parameters.ts'
import type { Route } from '../route-declaration.ts'
import { problemAnswer } from './answers.ts'

type Declaration = Omit<Route, 'handle'>

/** A route as OpenAPI describes it. */
export function operationOf(
  method: RouteConfig['method'],
  path: string,
  route: Declaration,
): RouteConfig {
  const { parameters = [], query = [], body, responses, errors: _, ...description } = route
  const ids = uuidsIn(path, route).map((name) => pathParameter(name, { format: 'uuid' }))
  // A problem is a body, and the answer to a HEAD has none.
  const errors = method === 'head' ? [] : errorsOf(path, route)
  const problems = Object.fromEntries(errors.map((status) => [status, problemAnswer(status)]))

  return {
    method,
    path,
    ...description,
    parameters: [...ids, ...parameters, ...query],
    request: body && { body: { required: body.required ?? true, content: body.content } },
    responses: { ...responses, ...problems },
  }
}

/** The names of the path's parameters that the route does not declare, and so are UUIDs. */
export function uuidsIn(path: string, { parameters = [] }: Declaration): string[] {
  const names = [...path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => name)
  return names.filter((name) => !parameters.some((one) => one.in === 'path' && one.name === name))
}

function errorsOf(path: string, route: Declaration): ErrorStatus[] {
  const errors: ErrorStatus[] = [405, 500, ...(route.errors ?? [])]

  if (route.security?.length !== 0) errors.push(401, 403, 429, 503)
  if (uuidsIn(path, route).length > 0) errors.push(404)
  if (route.query) errors.push(400)
  if (route.body) errors.push(400, 408, 413, 415, 422)
  return errors
}
