import type { HttpContext } from '../http/context.ts'
import { MAX_DRAINED_BYTES } from '../http/drain.ts'
import { uploadBody } from '../http/upload-body.ts'
import type { PhotoRepository, StoredPhoto } from './photo-repository.ts'
import { uploadDetails } from './upload.ts'

/** Stores the request's image, for the API and the pages alike. */
export function receiveUpload(c: HttpContext, photos: PhotoRepository): Promise<StoredPhoto> {
  const details = uploadDetails(c.req.query())
  const body = uploadBody(c.req.raw)
  const storing = photos.create({ body, details })

  // The work outlives a client that hangs up, so that its refunds and clean-up are not cut short.
  const finished = Promise.allSettled([storing])
  c.executionCtx.waitUntil(finished.then(() => body.discard(MAX_DRAINED_BYTES)))
  return storing
}
