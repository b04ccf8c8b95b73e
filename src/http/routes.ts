import { OpenAPIHono, type RouteConfig } from '@hono/zod-openapi'
import { TrieRouter } from 'hono/router/trie-router'
import type { HttpContext, HttpEnv } from './context.ts'
import type { Parameter } from './openapi/answers.ts'

export type Routes = OpenAPIHono<HttpEnv>

export type RouteSpec = Pick<
  RouteConfig,
  'method' | 'path' | 'description' | 'security' | 'request' | 'responses'
> & { operationId: string; summary: string; tags: string[]; parameters?: Parameter[] }

type Handler = (c: HttpContext) => Promise<Response> | Response

/** Follows a parameter's name in a path, so that only what may be a UUID matches it. */
export const ID_PATTERN = '{[0-9a-fA-F-]+}'

export function newRoutes(): Routes {
  // The default tries a RegExp router on each isolate's first request, and the id patterns defeat it.
  return new OpenAPIHono<HttpEnv>({ router: new TrieRouter() })
}

/**
 * Declares a route for the router and for OpenAPI at once. The handler reads its own input, since
 * the library's validators know neither the list grammar nor bodies in other encodings.
 * Every path parameter is a UUID, so `/photos/stats` is never taken for `/photos/{id}`.
 */
export function addRoute(routes: Routes, route: RouteSpec, handler: Handler): void {
  const ids = [...route.path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => pathParameter(name))

  routes.openAPIRegistry.registerPath({
    ...route,
    parameters: [...ids, ...(route.parameters ?? [])],
  })
  routes.on(route.method, route.path.replaceAll(/\{(\w+)\}/g, `:$1${ID_PATTERN}`), handler)
}

export function idParam(c: HttpContext, name = 'id'): string {
  return c.req.param(name) ?? ''
}

function pathParameter(name: string): Parameter {
  return { name, in: 'path', required: true, schema: { type: 'string', format: 'uuid' } }
}
