// Routes whose handlers the compiler checks against their declarations. @hono/zod-openapi has its
// own, but its validators know neither the list grammar nor bodies in other encodings.
import type { RouteConfig } from '@hono/zod-openapi'
import type { ContentfulStatusCode, StatusCode } from 'hono/utils/http-status'
import type { z } from 'zod'
import type { HttpContext } from './context.ts'
import { jsonResponse } from './json-response.ts'
import type { UsualHeader } from './openapi/headers.ts'
import type { ErrorStatus } from './problems.ts'
import { type Parameter, type QueryValues, readQuery } from './query/parameters.ts'
import { addRoute, type RouteSpec, type Routes } from './routes.ts'

/** A request body: its media types for OpenAPI, and how to read it. */
export interface RequestBody<Value> {
  readonly content: NonNullable<NonNullable<RouteConfig['request']>['body']>['content']
  read(c: HttpContext): Value | Promise<Value>
}

/** `parameters` are only described. Those in `query` are also read, and any others refused. */
export interface TypedRoute extends Omit<RouteSpec, 'request'> {
  readonly query?: readonly Parameter[]
  readonly body?: RequestBody<unknown>
}

/** `'id' | 'photoId'` for `/api/albums/{id}/photos/{photoId}`. */
type ParamName<Path> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Name | ParamName<Rest>
  : never

/** The body that an answer declares, or null, and then its own headers if it has any. */
type ReplyArguments<Answer> = [
  body: Answer extends { content: { 'application/json': { schema: infer Schema } } }
    ? z.output<Schema>
    : null,
  ...headers: [OwnHeader<Answer>] extends [never] ? [] : [Record<OwnHeader<Answer>, string>],
]

type OwnHeader<Answer> = Answer extends { headers: infer Headers }
  ? Exclude<keyof Headers & string, UsualHeader>
  : never

declare const checked: unique symbol

/** Only `reply` makes one, so a handler cannot answer with an unchecked `c.json(…)`. */
type Reply = Promise<Response & { readonly [checked]: true }>

/** What a handler gets besides Hono's context. All of it is inferred from the route. */
interface Exchange<Route extends TypedRoute> {
  readonly params: Readonly<Record<ParamName<Route['path']>, string>>
  readonly query: Route['query'] extends readonly Parameter[]
    ? QueryValues<Route['query']>
    : undefined
  readonly body: Route['body'] extends RequestBody<infer Value> ? Value : undefined
  /** Gives one of the route's successful answers. For an error, throw a `DomainError`. */
  reply<Status extends Exclude<keyof Route['responses'], ErrorStatus>>(
    status: Status,
    ...answer: ReplyArguments<Route['responses'][Status]>
  ): Reply
}

/** Keeps the exact type of a declaration, which a `: TypedRoute` annotation would lose. */
export function defineRoute<const Route extends TypedRoute>(route: Route): Route {
  return route
}

/** Reads the request as the route declares, and then calls the handler. */
export function addTypedRoute<const Route extends TypedRoute>(
  routes: Routes,
  route: Route,
  handler: (c: HttpContext, exchange: Exchange<Route>) => Reply,
): void {
  const { query, body, parameters = [], ...description } = route
  const spec: RouteSpec = {
    ...description,
    parameters: [...parameters, ...(query ?? [])],
    request: body && { body: { required: true, content: body.content } },
  }

  addRoute(routes, spec, async (c) => {
    const exchange = {
      params: c.req.param(),
      query: query && readQuery(c, query),
      body: body && (await body.read(c)),
      reply: async (status: StatusCode, json: object | null, headers?: Record<string, string>) =>
        json === null
          ? c.body(null, status, headers)
          : jsonResponse(c, json, status as ContentfulStatusCode, headers),
    }
    return handler(c, exchange as unknown as Exchange<Route>)
  })
}
