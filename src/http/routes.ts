import { OpenAPIHono, type RouteConfig } from '@hono/zod-openapi'
import type { MiddlewareHandler } from 'hono'
import { TrieRouter } from 'hono/router/trie-router'
import type { HttpContext, HttpEnv } from './context.ts'
import { jsonResponse } from './json-response.ts'
import { operationOf, uuidsIn } from './openapi/operation.ts'
import { type Parameter, readQuery } from './query/parameters.ts'
import type { Exchange, Responses, Route } from './route-declaration.ts'

export type Routes = OpenAPIHono<HttpEnv>

/** Follows a parameter's name in a path, so that `/photos/stats` is never taken for `/photos/{id}`. */
export const ID_PATTERN = '{[0-9a-fA-F-]+}'

export function newRoutes(): Routes {
  // Hono's default first tries to build a RegExp router, which cannot take our id patterns. That
  // would waste time on each isolate's first request. Without `strict`, a path may end in a slash.
  return new OpenAPIHono<HttpEnv>({ router: new TrieRouter(), strict: false })
}

/**
 * Adds a route to the router and to the OpenAPI document. The request is read as the route
 * declares, and the compiler holds the handler to that declaration.
 *
 * A GET also answers HEAD. To answer that differently, add a `head` route before the `get`.
 */
export function addRoute<
  Path extends string,
  Answers extends Responses,
  const Query extends readonly Parameter[] = [],
  Body = undefined,
>(
  routes: Routes,
  method: RouteConfig['method'],
  path: Path,
  route: Route<Path, Query, Body, Answers>,
): void {
  const { handle, ...declaration } = route

  const serveDeclared: MiddlewareHandler<HttpEnv> = async (c, next) => {
    if (method === 'head' && c.req.method !== 'HEAD') return next()

    const exchange = {
      params: c.req.param(),
      query: route.query ? readQuery(c, route.query) : {},
      body: await route.body?.read(c),
      reply: jsonResponse.bind(null, c),
      replyWith: async (response: Response) => response,
    }
    return handle(c, exchange as unknown as Exchange<Path, Query, Body, Answers>)
  }

  const uuids = uuidsIn(path, route)
  const pattern = path.replaceAll(/\{(\w+)\}/g, (_, name: string) =>
    uuids.includes(name) ? `:${name}${ID_PATTERN}` : `:${name}`,
  )
  // Hono routes a HEAD as a GET.
  routes.on(method === 'head' ? 'get' : method, pattern, serveDeclared)
  routes.openAPIRegistry.registerPath(operationOf(method, path, declaration))
}

/** The id in a page's path. */
export function idParam(c: HttpContext): string {
  return c.req.param('id') ?? ''
}
