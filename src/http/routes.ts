import { OpenAPIHono, type RouteConfig } from '@hono/zod-openapi'
import { TrieRouter } from 'hono/router/trie-router'
import type { HttpContext, HttpEnv } from './context.ts'
import type { Parameter } from './query/parameters.ts'

export type Routes = OpenAPIHono<HttpEnv>

export type RouteSpec = Pick<
  RouteConfig,
  'method' | 'path' | 'description' | 'security' | 'request' | 'responses'
> & {
  operationId: string
  summary: string
  tags: string[]
  parameters?: readonly Parameter[]
  /** The path's parameters are any text, not UUIDs. */
  hasTextIds?: boolean
}

type Handler = (c: HttpContext) => Promise<Response> | Response

/** Follows a parameter's name in a path, so that only what may be a UUID matches it. */
export const ID_PATTERN = '{[0-9a-fA-F-]+}'

export function newRoutes(): Routes {
  // Hono's default first tries to build a RegExp router, which cannot take our id patterns. That
  // would waste time on each isolate's first request. Without `strict`, a path may end in a slash.
  return new OpenAPIHono<HttpEnv>({ router: new TrieRouter(), strict: false })
}

/**
 * Adds a route to the router and to the OpenAPI document at once. A path parameter is a UUID by default,
 * so `/photos/stats` is never taken for `/photos/{id}`.
 *
 * The handler is not checked against the description. Use `addTypedRoute`, which is built on this.
 */
export function addRoute(routes: Routes, spec: RouteSpec, handler: Handler): void {
  const pattern = spec.hasTextIds ? '' : ID_PATTERN

  describeRoute(routes, spec)
  routes.on(spec.method, spec.path.replaceAll(/\{(\w+)\}/g, `:$1${pattern}`), handler)
}

/** Adds a route to the OpenAPI document alone. */
export function describeRoute(routes: Routes, { hasTextIds, ...route }: RouteSpec): void {
  const format = hasTextIds ? undefined : 'uuid'
  const names = [...route.path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => name)

  routes.openAPIRegistry.registerPath({
    ...route,
    parameters: [...names.map((name) => pathParameter(name, format)), ...(route.parameters ?? [])],
  })
}

export function idParam(c: HttpContext, name = 'id'): string {
  return c.req.param(name) ?? ''
}

function pathParameter(name: string, format?: string): Parameter {
  return { name, in: 'path', required: true, schema: { type: 'string', format } }
}
