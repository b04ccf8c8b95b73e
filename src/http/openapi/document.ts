import { z } from 'zod'
import { addRoute, type Routes } from '../routes.ts'
import { jsonAnswer } from './answers.ts'
import { HEADERS } from './headers.ts'

const INTRODUCTION = `The photo back end of a mobile app. Later releases only add to this API.

**Signing in.** Send a JWT as \`Authorization: Bearer TOKEN\`. Its \`sub\` is the user, and another
user's record is always 404.

**Errors** are \`application/problem+json\` (RFC 9457). Branch on \`code\`, and show \`detail\`.

**Limits** apply to each user and method, as the user's plan sets them. The answer to a limited call
says what is left in its \`RateLimit\` headers. After a 429, wait for \`Retry-After\` seconds.

**Lists** continue from \`meta.nextCursor\` until it is null. With \`filter\`, a record has only the
fields that were asked for, even where its schema requires more.`

/** The parts of a JSON Schema that this file changes or looks into. */
interface Schema extends Partial<Record<'allOf' | 'anyOf' | 'oneOf', Schema[]>> {
  description?: string
  default?: unknown
  discriminator?: { mapping?: object }
  properties?: Record<string, Schema>
  items?: Schema
}

const documentSchema = z.looseObject({ openapi: z.string() }).meta({ id: 'OpenApiDocument' })

/** Serves the description of every route that `app` has. It is made on first request, after `addMore`. */
export function serveOpenApi(app: Routes, addMore?: () => void): void {
  let document: string | undefined

  addRoute(app, 'get', '/openapi.json', {
    tags: ['Description'],
    operationId: 'getOpenApiDocument',
    summary: 'This document',
    security: [],
    responses: { 200: jsonAnswer('OpenAPI 3.1', documentSchema) },
    async handle(c, { replyWith }) {
      document ??= JSON.stringify(describe(app, addMore))
      return replyWith(c.body(document, 200, { 'Content-Type': 'application/json' }))
    },
  })
}

function describe(app: Routes, addMore?: () => void): object {
  addMore?.()

  const registry = app.openAPIRegistry
  registry.registerComponent('securitySchemes', 'bearer', {
    type: 'http',
    scheme: 'bearer',
    bearerFormat: 'JWT',
  })
  registry.registerComponent('securitySchemes', 'admin', {
    type: 'http',
    scheme: 'bearer',
    description: 'The `ADMIN_TOKEN` setting. Without it, these routes are 404',
  })
  for (const [name, header] of Object.entries(HEADERS)) {
    registry.registerComponent('headers', name, header)
  }

  const document = app.getOpenAPI31Document({
    openapi: '3.1.0',
    info: {
      title: 'fstop',
      version: '1',
      description: INTRODUCTION,
      license: { name: 'MIT', url: 'https://opensource.org/license/mit' },
    },
    servers: [{ url: '/' }],
    security: [{ bearer: [] }],
    tags: tagsOf(app),
  })

  for (const schema of Object.values(document.components?.schemas ?? {})) {
    dropEmptyDiscriminator(schema)
    describeDefaults(schema)
  }
  return document
}

/**
 * An OpenAPI discriminator must be a string. For a union on a boolean, such as a change's
 * `deleted`, the library writes one with no mapping, and client generators then get the types
 * wrong.
 */
function dropEmptyDiscriminator(schema: Schema): void {
  const mapping = schema.discriminator?.mapping
  if (mapping && Object.keys(mapping).length === 0) {
    Object.assign(schema, { type: 'object', discriminator: undefined })
  }
}

/** openapi-typescript makes a field with a `default` required, so each is given in words instead. */
function describeDefaults(schema: Schema): void {
  const { properties = {}, items, allOf = [], anyOf = [], oneOf = [] } = schema

  for (const field of Object.values(properties)) {
    if (field.default === undefined) continue

    const note = `By default \`${JSON.stringify(field.default)}\``
    field.description = field.description ? `${field.description}. ${note}` : note
    field.default = undefined
  }
  const parts = [Object.values(properties), items ?? [], allOf, anyOf, oneOf]
  for (const part of parts.flat()) describeDefaults(part)
}

/** Each tag, in the order in which its routes were mounted. */
function tagsOf(app: Routes): { name: string; description: string }[] {
  const routes = app.openAPIRegistry.definitions.flatMap((definition) =>
    definition.type === 'route' ? [definition.route] : [],
  )

  return [...Map.groupBy(routes, ({ tags }) => String(tags))].map(([name, [first]]) => ({
    name,
    description: `The routes at \`${first?.path}\``,
  }))
}
