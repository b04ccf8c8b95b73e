import type { RequestReader } from '../../http/body/request-reader.ts'
import type { HttpContext } from '../../http/context.ts'
import { peek } from '../../media/store/parts.ts'
import { readDetails } from './details.ts'
import type { Upload, UploadBody } from './upload.ts'
import { MAX_FORM_OVERHEAD, UploadForm } from './upload-form.ts'

/** Enough to tell a video from an image. */
const SIGNATURE_BYTES = 128

/** The upload in a request to the API or to the pages. No byte of its body is read yet. */
export function uploadIn(c: HttpContext): Upload {
  const fields = Object.entries(c.req.queries()).flatMap(([name, texts = []]) =>
    texts.map((text) => [name, text] as const),
  )
  // A bad caption is refused before anything is charged.
  readDetails(fields)

  return { fields, body: uploadBody(c.req.raw, c.get('body')) }
}

/** The image in a request: the part named `file` of a multipart form, or else the whole body. */
export function uploadBody(request: Request, reader: RequestReader): UploadBody {
  const contentType = request.headers.get('Content-Type') ?? ''
  const isForm = /^multipart\/form-data\s*(;|$)/i.test(contentType)
  const form = isForm ? new UploadForm(reader, contentType) : null
  let chunks: AsyncIterable<Uint8Array> = form?.file() ?? reader.chunks()

  return {
    length: reader.length ?? reader,
    overhead: form ? MAX_FORM_OVERHEAD : 0,
    chunks: () => chunks,
    async firstBytes() {
      const { head, whole } = await peek(chunks, SIGNATURE_BYTES)
      chunks = whole
      return head
    },
    fields: () => form?.fields() ?? [],
  }
}
