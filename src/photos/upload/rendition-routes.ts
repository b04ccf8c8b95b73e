import type { Binding } from '../../http/context.ts'
import { emptyAnswer } from '../../http/openapi/answers.ts'
import { addRoute, type Routes } from '../../http/routes.ts'
import { capitalized } from '../../lib/strings.ts'
import { RENDITIONS } from '../../media/object-paths.ts'
import { imageBytes } from '../images/image-bytes.ts'
import type { PhotoRepository } from '../photo-repository.ts'
import { uploadBody } from './upload-request.ts'

export function addRenditionRoutes(routes: Routes, photos: Binding<PhotoRepository>): void {
  for (const rendition of RENDITIONS) {
    addRoute(routes, 'put', `/api/photos/{id}/${rendition}`, {
      tags: ['Photos'],
      operationId: `setPhoto${capitalized(rendition)}`,
      summary: `Supply a photo's ${rendition}`,
      description:
        'An upright JPEG or WebP of up to 2 MB, and no larger than 1600 pixels a side for a ' +
        'preview or 400 for a thumbnail. This is how a video gets its poster.',
      body: {
        content: { 'application/octet-stream': { schema: imageBytes } },
        read: (c) => uploadBody(c.req.raw, c.get('body')),
      },
      responses: { 204: emptyAnswer('It is stored, without its metadata') },
      async handle(c, { params, body, reply }) {
        await photos(c.get('caller')).setRendition(params.id, rendition, body)
        return reply(204, null)
      },
    })
  }
}
