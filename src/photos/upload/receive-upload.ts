import type { HttpContext } from '../../http/context.ts'
import type { PhotoRepository, StoredPhoto } from '../photo-repository.ts'
import { uploadBody } from './request-body.ts'
import { uploadDetails } from './upload.ts'

/** Stores the request's image, for the API and the pages alike. */
export function receiveUpload(c: HttpContext, photos: PhotoRepository): Promise<StoredPhoto> {
  const details = uploadDetails(c.req.query())
  const storing = photos.create({ body: uploadBody(c.req.raw), details })

  // The work outlives a client that hangs up, so that its refunds and clean-up are not cut short.
  c.executionCtx.waitUntil(Promise.allSettled([storing]))
  return storing
}
