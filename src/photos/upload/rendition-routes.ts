import type { Binding } from '../../http/context.ts'
import { apiProblems, emptyAnswer } from '../../http/openapi/answers.ts'
import type { Routes } from '../../http/routes.ts'
import { addTypedRoute, defineRoute } from '../../http/typed-route.ts'
import { capitalized } from '../../lib/strings.ts'
import { RENDITIONS } from '../../media/object-paths.ts'
import { imageBytes } from '../images/image-bytes.ts'
import type { PhotoRepository } from '../photo-repository.ts'
import { uploadBody } from './upload-request.ts'

export function addRenditionRoutes(routes: Routes, photos: Binding<PhotoRepository>): void {
  for (const rendition of RENDITIONS) {
    const route = defineRoute({
      method: 'put',
      path: `/api/photos/{id}/${rendition}` as const,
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
      responses: {
        204: emptyAnswer('It is stored, without its metadata'),
        ...apiProblems(400, 404, 408, 413, 415, 422),
      },
    })

    addTypedRoute(routes, route, async (c, { params, body, reply }) => {
      await photos(c.get('caller')).setRendition(params.id, rendition, body)
      return reply(204, null)
    })
  }
}
