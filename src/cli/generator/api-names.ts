import { OpenAPIHono, type RouteConfig } from '@hono/zod-openapi'
import type { Checkout } from './checkout.ts'

export interface ApiNames {
  readonly schemas: readonly string[]
  /** The names that stand for two different things. */
  readonly clashes: readonly { what: string; name: string }[]
}

/** Enough to build the app. It serves no request, so nothing is ever sent to these. */
export const UNUSED_SETTINGS = {
  DATABASE_URL: 'postgres://fstop:fstop@127.0.0.1/fstop',
  UPSTASH_REDIS_REST_URL: 'https://127.0.0.1',
  UPSTASH_REDIS_REST_TOKEN: 'unused',
  JWT_SECRET: 'j'.repeat(32),
  SIGNING_SECRET: 's'.repeat(32),
  PHOTOS: {},
  IMAGES: {},
  FLOOD_GUARD: {},
}

/** Builds the app that was compiled into `folder`, and reads the names in its OpenAPI document. */
export async function readApiNames(checkout: Checkout, folder: string): Promise<ApiNames> {
  const { Container } = await checkout.load<{ Container: new (env: object) => object }>(
    `${folder}/src/container.js`,
  )
  const { createApp } = await checkout.load<{ createApp(container: object): OpenAPIHono }>(
    `${folder}/src/app.js`,
  )
  const { definitions } = createApp(new Container(UNUSED_SETTINGS)).openAPIRegistry
  const routes = definitions.flatMap((one) => (one.type === 'route' ? [one.route] : []))

  const shapes = new Map(routes.flatMap(schemasOf).map((one) => [JSON.stringify(one), one[0]]))
  const schemas = [...shapes.values()]
  const paths = routes.map(({ method, path }) => `${method.toUpperCase()} ${path}`)

  return {
    schemas,
    clashes: [
      ...repeated('route', paths),
      ...repeated(
        'OpenAPI operation',
        routes.flatMap(({ operationId }) => operationId ?? []),
      ),
      ...repeated('OpenAPI schema', schemas),
    ],
  }
}

/** In one document, the first schema of a name hides any other. So each route is described alone. */
function schemasOf(route: RouteConfig): [name: string, schema: unknown][] {
  const alone = new OpenAPIHono()
  alone.openAPIRegistry.registerPath(route)

  const document = alone.getOpenAPI31Document({
    openapi: '3.1.0',
    info: { title: '', version: '' },
  })
  return Object.entries(document.components?.schemas ?? {})
}

function repeated(what: string, names: readonly string[]): ApiNames['clashes'] {
  return names.filter((name, index) => names.indexOf(name) < index).map((name) => ({ what, name }))
}
