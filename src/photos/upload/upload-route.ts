import { z } from 'zod'
import { type Binding, presenterContext } from '../../http/context.ts'
import { emptyAnswer, jsonAnswer } from '../../http/openapi/answers.ts'
import { ignoredMeta } from '../../http/openapi/record-envelope.ts'
import { queryParameter } from '../../http/query/parameters.ts'
import { entityTagOf } from '../../http/resource/entity-tags.ts'
import { addRoute, type Routes } from '../../http/routes.ts'
import { capitalized } from '../../lib/strings.ts'
import { RENDITIONS } from '../../media/object-paths.ts'
import { imageBytes } from '../images/image-bytes.ts'
import { type PhotoPresenter, photoEnvelope } from '../photo-presenter.ts'
import type { PhotoRepository } from '../photo-repository.ts'
import { uploadBody, uploadIn } from './upload-request.ts'

const text = z.string().optional()

const form = z
  .object({
    file: z.string().meta({ format: 'binary' }),
    caption: text,
    filename: text,
    sha256: text,
    takenAt: text,
    favorite: text,
    thumbhash: text,
    albumId: text,
    tags: text,
    metadata: text,
    latitude: text,
    longitude: text,
  })
  .meta({ id: 'UploadPhotoForm' })

/** The upload of a photo, and of its renditions. */
export function addUploadRoutes(
  routes: Routes,
  photos: Binding<PhotoRepository>,
  presenter: PhotoPresenter,
): void {
  addRoute(routes, 'post', '/api/photos', {
    tags: ['Photos'],
    operationId: 'uploadPhoto',
    summary: 'Upload a photo or a video',
    description:
      'A JPEG, PNG, WebP, GIF, HEIC/HEIF, AVIF, DNG, TIFF, MP4 or QuickTime file, as the raw body ' +
      'or as the `file` of a form. Sending the same bytes again is safe. A field that cannot be ' +
      'used is left out, and named in `meta.ignored`.',
    // These are not a `query`, which would refuse an upload for a parameter that it does not know.
    parameters: [
      queryParameter('caption', 'Up to 2,000 characters'),
      queryParameter('filename', 'Up to 255 characters'),
      queryParameter('sha256', 'The SHA-256 of the file, in hex or base64. Others are refused'),
      queryParameter('takenAt', 'Like `2024-04-13T20:35:31+05:45`, for a file with no local time'),
      queryParameter('favorite', '`true` or `false`'),
      queryParameter('thumbhash', 'A ThumbHash in base64'),
      queryParameter('albumId', 'An album to put it in, charged as one `albums.addPhoto`'),
      queryParameter('tags', 'A JSON list, or tags with commas between them'),
      queryParameter('metadata', 'A JSON object of texts'),
      queryParameter('latitude', 'With `longitude`, for a file that has no position'),
      queryParameter('longitude', 'In degrees'),
    ],
    body: {
      // The form is first, because oazapfts sends a form but takes the body's type from the first.
      content: {
        'multipart/form-data': { schema: form },
        'application/octet-stream': { schema: imageBytes },
      },
      read: uploadIn,
    },
    responses: {
      200: jsonAnswer(
        'These bytes were stored before; the photo is out of the trash',
        photoEnvelope,
        ['Location', 'ETag'],
      ),
      201: jsonAnswer('The new photo', photoEnvelope, ['Location', 'ETag']),
    },
    // 411 is never sent, but clients that were generated earlier name it.
    errors: [409, 411],
    async handle(c, { body: upload, reply }) {
      const { photo, duplicate, ignored } = await photos(c.get('caller')).create(upload)

      const data = await presenter.present(photo, presenterContext(c))
      const answer = { data, ...ignoredMeta(ignored) }
      const headers = { Location: `/api/photos/${photo.id}`, ETag: entityTagOf(photo) }
      return reply(duplicate ? 200 : 201, answer, headers)
    },
  })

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
