import type { RequestReader } from '../../http/body/request-reader.ts'
import type { HttpContext } from '../../http/context.ts'
import { type Upload, type UploadBody, uploadDetails } from './upload.ts'
import { MAX_FORM_OVERHEAD, UploadForm } from './upload-form.ts'

/** The upload in a request to the API or to the pages. No byte of its body is read yet. */
export function uploadIn(c: HttpContext): Upload {
  return { details: uploadDetails(c.req.query()), body: uploadBody(c.req.raw, c.get('body')) }
}

/** The image in a request: the part named `file` of a multipart form, or else the whole body. */
export function uploadBody(request: Request, reader: RequestReader): UploadBody {
  const contentType = request.headers.get('Content-Type') ?? ''
  const isForm = /^multipart\/form-data\s*(;|$)/i.test(contentType)
  const form = isForm ? new UploadForm(reader, contentType) : null

  return {
    length: reader.length,
    overhead: form ? MAX_FORM_OVERHEAD : 0,
    chunks: () => form?.file() ?? reader.chunks(),
    fields: () => form?.fields() ?? {},
  }
}
