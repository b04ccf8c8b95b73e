// What a route declares, and the types that its handler gets from that. @hono/zod-openapi has its
// own, but its validators know neither the list grammar nor bodies in other encodings.
import type { RouteConfig } from '@hono/zod-openapi'
import type { z } from 'zod'
import type { HttpContext } from './context.ts'
import type { HeaderValues, UsualHeader } from './openapi/headers.ts'
import type { ErrorStatus } from './problems.ts'
import type { Parameter, QueryValues } from './query/parameters.ts'

export type Responses = RouteConfig['responses']

/** A request body: its media types for OpenAPI, and how to read it. */
export interface RequestBody<Value> {
  readonly content: NonNullable<NonNullable<RouteConfig['request']>['body']>['content']
  readonly required?: boolean
  read(c: HttpContext): Value | Promise<Value>
}

export interface Route<
  Path extends string = string,
  Query extends readonly Parameter[] = readonly Parameter[],
  Body = unknown,
  Answers extends Responses = Responses,
> {
  readonly tags: string[]
  readonly operationId: string
  readonly summary: string
  readonly description?: string
  /** A user's token, unless this names another scheme. Empty for a route that is open to all. */
  readonly security?: RouteConfig['security']
  /** These are read for the handler, and any others are refused. */
  readonly query?: Query
  /** These are only described. A path's parameter that is not among them must be a UUID. */
  readonly parameters?: readonly Parameter[]
  readonly body?: RequestBody<Body>
  readonly responses: Answers
  /** The errors besides those that follow from the rest of the declaration. */
  readonly errors?: readonly ErrorStatus[]
  handle(c: HttpContext, exchange: NoInfer<Exchange<Path, Query, Body, Answers>>): Promise<Reply>
}

/** What a handler gets besides Hono's context. */
export interface Exchange<Path, Query extends readonly Parameter[], Body, Answers> {
  readonly params: Readonly<Record<ParamName<Path>, string>>
  readonly query: QueryValues<Query>
  readonly body: Body
  /** Gives one of the route's successful answers. For an error, throw a `DomainError`. */
  reply<Status extends Exclude<keyof Answers, ErrorStatus>>(
    status: Status,
    ...answer: ReplyArguments<Answers[Status]>
  ): Promise<Reply>
  /** Gives an answer that the compiler cannot check, such as a file or a page. */
  replyWith(response: Response): Promise<Reply>
}

declare const checked: unique symbol

/** Only the exchange makes one, so a handler cannot answer with `c.json(…)` by mistake. */
type Reply = Response & { readonly [checked]: true }

/** `'id' | 'photoId'` for `/api/albums/{id}/photos/{photoId}`. */
type ParamName<Path> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Name | ParamName<Rest>
  : never

/** The body that an answer declares, or null, and then its own headers if it has any. */
type ReplyArguments<Answer> = [
  body: Answer extends { content: { 'application/json': { schema: infer Schema } } }
    ? z.output<Schema>
    : null,
  ...headers: [OwnHeader<Answer>] extends [never] ? [] : [HeaderValues<OwnHeader<Answer>>],
]

type OwnHeader<Answer> = Answer extends { headers: infer Headers }
  ? Exclude<keyof Headers & string, UsualHeader>
  : never
