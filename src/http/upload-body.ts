import type { UploadBody } from '../media/upload-body.ts'
import { RequestReader } from './request-reader.ts'
import { MAX_FORM_OVERHEAD, UploadForm } from './upload-form.ts'

export interface RequestUpload extends UploadBody {
  /**
   * Drops what is still unread, up to about `maxBytes`, and never throws. A client that is still
   * sending sees a broken connection instead of the answer unless its body is read to the end.
   */
  discard(maxBytes: number): Promise<void>
}

/** The image in a request: the part named `file` of a multipart form, or else the whole body. */
export function uploadBody(request: Request): RequestUpload {
  const reader = new RequestReader(request)
  const contentType = request.headers.get('Content-Type') ?? ''
  const isForm = /^multipart\/form-data\s*(;|$)/i.test(contentType)
  const form = isForm ? new UploadForm(reader, contentType) : null

  return {
    length: reader.length,
    overhead: form ? MAX_FORM_OVERHEAD : 0,
    chunks: () => form?.file() ?? rawChunks(reader),
    fields: () => form?.fields() ?? {},
    discard: (maxBytes) => reader.discard(maxBytes),
  }
}

async function* rawChunks(reader: RequestReader): AsyncGenerator<Uint8Array> {
  for (let chunk = await reader.read(); chunk !== null; chunk = await reader.read()) yield chunk
}
