import type { MiddlewareHandler } from 'hono'
import { cors } from 'hono/cors'
import { HEADERS } from './openapi/headers.ts'

/** Lets pages on these origins call the API and read its headers. Cookies are never allowed. */
export function allowOrigins(origins: readonly string[]): MiddlewareHandler {
  return cors({
    origin: origins.includes('*') ? '*' : [...origins],
    allowMethods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
    exposeHeaders: Object.keys(HEADERS),
    maxAge: 7200,
  })
}
