import { HEADERS } from './openapi.ts'
import type { Routes } from './routes.ts'

/** Serves the description of every route that `app` has. It is made on first request. */
export function serveOpenApi(app: Routes): void {
  let document: string | undefined

  app.get('/openapi.json', (c) => {
    document ??= JSON.stringify(describe(app))
    return c.body(document, 200, { 'Content-Type': 'application/json' })
  })
}

function describe(app: Routes): object {
  const registry = app.openAPIRegistry
  registry.registerComponent('securitySchemes', 'bearer', {
    type: 'http',
    scheme: 'bearer',
    bearerFormat: 'JWT',
  })
  for (const [name, description] of Object.entries(HEADERS)) {
    registry.registerComponent('headers', name, { description, schema: { type: 'string' } })
  }

  return app.getOpenAPI31Document({
    openapi: '3.1.0',
    info: {
      title: 'fstop',
      version: '1',
      description: 'The photo back end of a mobile app. Later releases only add to this API.',
      license: { name: 'MIT', url: 'https://opensource.org/license/mit' },
    },
    servers: [{ url: '/' }],
    security: [{ bearer: [] }],
  })
}
