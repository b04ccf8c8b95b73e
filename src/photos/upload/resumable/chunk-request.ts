// What a resumable upload reads from a request, whether that comes to the API or to the pages.
import { DomainError } from '../../../errors.ts'
import type { HttpContext } from '../../../http/context.ts'
import type { UploadChunk } from './resumable-uploads.ts'

/** Past any file's size, and within Postgres's integer. */
const MAX_COUNT = 2 ** 31 - 1

/** The request's body as a chunk. No byte of it is read yet. */
export function chunkIn(c: HttpContext): UploadChunk {
  const body = c.get('body')

  return {
    length: body.length,
    hasMore: () => body.hasMore(),
    fill: (target) => body.fill(target),
    afterAnswer: (work) => c.executionCtx.waitUntil(work),
  }
}

/** A header that counts bytes. */
export function countIn(c: HttpContext, header: string): number {
  const text = c.req.header(header) ?? ''
  if (/^\d+$/.test(text)) return Math.min(Number(text), MAX_COUNT)

  throw new DomainError('bad_request', `Send the header ${header}, as a whole number of bytes.`)
}
