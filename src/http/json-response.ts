import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { writeInSlices } from '../lib/bytes.ts'
import { type HttpContext, hasOurMiddleware, userIn } from './context.ts'

/** A shorter answer fits in the connection's own buffers. */
const LARGE_LENGTH = 256 * 1024

/**
 * Answers with JSON, or with no body for null. A large answer stays in memory until its client has read
 * it, so it draws on the memory budget. It is built already and cannot wait: if it does not fit, it is a 503.
 */
export async function jsonResponse(
  c: HttpContext,
  status: ContentfulStatusCode,
  json: object | null,
  ownHeaders?: Record<string, string>,
): Promise<Response> {
  if (json === null) return c.body(null, status, ownHeaders)

  const text = JSON.stringify(json)
  const headers = { ...ownHeaders, 'Content-Type': 'application/json' }

  // Nobody reads the body of an answer to HEAD.
  const isHeld = text.length >= LARGE_LENGTH && c.req.method !== 'HEAD' && hasOurMiddleware(c)
  if (!isHeld) return c.body(text, status, headers)

  return c.body(await heldWhileSent(c, new TextEncoder().encode(text)), status, headers)
}

async function heldWhileSent(c: HttpContext, bytes: Uint8Array): Promise<ReadableStream> {
  const { readable, writable } = new FixedLengthStream(bytes.length)
  const started = Promise.withResolvers<void>()

  async function send(): Promise<void> {
    started.resolve()
    await writeInSlices(bytes, writable)
  }

  // Answers have a share of their own, so that a user's slow uploads do not stop their sync.
  const sent = c.get('memory').run(`answers to ${userIn(c)?.id}`, bytes.length, send, 0)
  c.executionCtx.waitUntil(sent.catch(started.reject))

  await started.promise
  return readable
}
