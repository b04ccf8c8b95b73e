import { z } from '@hono/zod-openapi'
import { type ErrorStatus, STATUS_BY_CODE, STATUS_TITLES } from '../problems.ts'
import { type HeaderName, type HeaderReferences, headerReferences } from './headers.ts'

/** An answer as OpenAPI describes it. Its type keeps the headers that a handler has to set. */
export interface Answer<Header extends HeaderName = never> {
  readonly description: string
  readonly headers: HeaderReferences<Header>
}

export interface JsonAnswer<Schema extends z.ZodType, Header extends HeaderName = never>
  extends Answer<Header> {
  readonly content: { 'application/json': { schema: Schema } }
}

type ProblemAnswer = Answer & { readonly content: Record<string, { schema: z.ZodType }> }

const fieldProblem = z
  .object({ field: z.string(), message: z.string() })
  .meta({ id: 'ProblemField' })

const problemSchema = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string().describe('The cause and the way out, for people'),
    code: z.enum(Object.keys(STATUS_BY_CODE)).describe('Stable, for programs'),
    requestId: z.string(),
    errors: z
      .array(fieldProblem)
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

const ERROR_HEADERS: Partial<Record<ErrorStatus, HeaderName[]>> = {
  401: ['WWW-Authenticate'],
  405: ['Allow'],
  429: ['Retry-After'],
  503: ['Retry-After'],
}

/** A successful answer whose body is JSON of this shape. */
export function jsonAnswer<Schema extends z.ZodType, Header extends HeaderName = never>(
  description: string,
  schema: Schema,
  headers: readonly Header[] = [],
): JsonAnswer<Schema, NoInfer<Header>> {
  const content = { 'application/json': { schema } }
  return { description, content, headers: headerReferences(headers) }
}

/** A successful answer with no body. */
export function emptyAnswer<Header extends HeaderName = never>(
  description: string,
  headers: readonly Header[] = [],
): Answer<NoInfer<Header>> {
  return { description, headers: headerReferences(headers) }
}

/** `{ data }`. For the name `Album`, OpenAPI calls it `AlbumEnvelope`. */
export function envelope<Data extends z.ZodType>(
  name: string,
  data: Data,
): z.ZodObject<{ data: Data }> {
  return z.object({ data }).meta({ id: `${name}Envelope` })
}

/** An error answer. Its description lists the codes that have this status. */
export function problemAnswer(status: ErrorStatus): ProblemAnswer {
  const codes = Object.entries(STATUS_BY_CODE).filter(([, own]) => own === status)
  const names = codes.map(([code]) => `\`${code}\``)
  // tus asks for a 412 where any other route would answer 400.
  if (status === 412) names.push('in tus `bad_request`')

  return {
    description: `${STATUS_TITLES[status]}: ${names.join(' or ')}`,
    content: { 'application/problem+json': { schema: problemSchema } },
    headers: headerReferences(ERROR_HEADERS[status] ?? []),
  }
}
