import { type RouteConfig, z } from '@hono/zod-openapi'
import { type ErrorStatus, STATUS_BY_CODE, STATUS_TITLES } from '../problems.ts'

type Responses = RouteConfig['responses']

export interface ResponseConfig {
  description: string
  content?: Record<string, { schema: z.ZodType }>
  headers: Record<string, { $ref: string }>
}

export type Parameter = {
  name: string
  in: 'query' | 'path'
  description?: string
  required?: boolean
  schema: {
    type: 'string' | 'integer' | 'boolean'
    format?: string
    enum?: string[]
    default?: number | boolean
    minimum?: number
    maximum?: number
    maxLength?: number
  }
}

const problemSchema = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string().describe('The cause and the way out, for people'),
    code: z.enum(Object.keys(STATUS_BY_CODE)).describe('Stable, for programs'),
    requestId: z.string(),
    errors: z
      .array(z.object({ field: z.string(), message: z.string() }))
      .optional()
      .describe('With `validation_failed`: each field at fault'),
    method: z.string().optional().describe('The limited method; `*` for the flood guard'),
    retryAfter: z.int().optional().describe('Seconds, as in Retry-After'),
    'violated-policies': z
      .array(z.string())
      .optional()
      .describe('The names of the rules that refused'),
  })
  .meta({ id: 'Problem' })

type Header = {
  description: string
  required?: boolean
  schema: { type: 'string' | 'integer' }
}

/** The headers that answers refer to, for the document's components. */
export const HEADERS = {
  'X-Request-Id': always('Identifies the request in the log'),
  'X-RateLimit-Limit': ifLimited('the `max` of its tightest `calls` rule', 'integer'),
  'X-RateLimit-Remaining': ifLimited('the calls left under that rule', 'integer'),
  'X-RateLimit-Reset': ifLimited('when that rule has room again, in epoch seconds', 'integer'),
  'RateLimit-Policy': ifLimited('each of its rules (IETF draft 11)'),
  RateLimit: ifLimited('what is left under each rule (IETF draft 11)'),
  'Retry-After': always('Whole seconds to wait before the same call', 'integer'),
  'WWW-Authenticate': always('The Bearer challenge'),
  Allow: always('The methods that the path takes'),
  Location: always('The path of the record'),
}

type HeaderName = keyof typeof HEADERS

const USUAL_HEADERS: readonly HeaderName[] = [
  'X-Request-Id',
  'X-RateLimit-Limit',
  'X-RateLimit-Remaining',
  'X-RateLimit-Reset',
  'RateLimit-Policy',
  'RateLimit',
]

const ERROR_HEADERS: Partial<Record<ErrorStatus, HeaderName[]>> = {
  401: ['WWW-Authenticate'],
  405: ['Allow'],
  429: ['Retry-After'],
  503: ['Retry-After'],
}

/** A successful answer: JSON of that shape, or no body. */
export function answer(
  description: string,
  schema?: z.ZodType,
  headers: readonly HeaderName[] = [],
): ResponseConfig {
  const content = schema && { 'application/json': { schema } }
  return { description, content, headers: headerReferences(headers) }
}

export function wrapped(data: z.ZodType): z.ZodType {
  return z.object({ data })
}

/** References to the error answers with these statuses. Any route may fail with a 500. */
export function problemResponses(...statuses: ErrorStatus[]): Responses {
  const all: ErrorStatus[] = [...statuses, 500]
  return Object.fromEntries(all.map((status) => [status, problemResponse(status)]))
}

/** The same, with the errors that any call with a token may meet. */
export function apiProblems(...statuses: ErrorStatus[]): Responses {
  return problemResponses(...statuses, 401, 403, 405, 429, 503)
}

export function queryParameter(
  name: string,
  description: string,
  schema?: Parameter['schema'],
): Parameter {
  return { name, in: 'query', description, schema: schema ?? { type: 'string' } }
}

/** A body as `readFields` takes it. */
export function fieldsBody(schema: z.ZodType): RouteConfig['request'] {
  const content = {
    'application/json': { schema },
    'application/x-www-form-urlencoded': { schema },
  }
  return { body: { required: true, content } }
}

function problemResponse(status: ErrorStatus): ResponseConfig {
  const codes = Object.entries(STATUS_BY_CODE).filter(([, own]) => own === status)

  return {
    description: `${STATUS_TITLES[status]}: ${codes.map(([code]) => `\`${code}\``).join(' or ')}`,
    content: { 'application/problem+json': { schema: problemSchema } },
    headers: headerReferences(ERROR_HEADERS[status] ?? []),
  }
}

function headerReferences(extra: readonly HeaderName[]): ResponseConfig['headers'] {
  const names = [...USUAL_HEADERS, ...extra]
  return Object.fromEntries(names.map((name) => [name, { $ref: `#/components/headers/${name}` }]))
}

/** A header that is on every answer that lists it. */
export function always(description: string, type: Header['schema']['type'] = 'string'): Header {
  return { description, required: true, schema: { type } }
}

function ifLimited(description: string, type: Header['schema']['type'] = 'string'): Header {
  return { description: `On a limited call: ${description}`, schema: { type } }
}
