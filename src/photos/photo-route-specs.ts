import { z } from 'zod'
import { answer, apiProblems, queryParameter, wrapped } from '../http/openapi/answers.ts'
import { searching } from '../http/query/grammar.ts'
import type { RouteSpec } from '../http/routes.ts'
import { photoFilters } from './photo-filters.ts'
import { photoModel } from './photo-model.ts'
import { photoSchema } from './photo-presenter.ts'
import { photoValidator } from './photo-validator.ts'

// What OpenAPI says of the routes that photos have beyond the generic ones.

const tags = ['Photos']
const binary = { type: 'string', format: 'binary' } as const
const text = { type: 'string' } as const
const onePhoto = wrapped(photoSchema)
const tally = { photos: z.int(), bytes: z.int() }

export const uploadPhoto = {
  method: 'post',
  path: '/api/photos',
  tags,
  operationId: 'uploadPhoto',
  summary: 'Upload a photo',
  description:
    'A JPEG, PNG, WebP, GIF, HEIC/HEIF or AVIF, as the raw body or as the `file` of a form. ' +
    'It needs a Content-Length. Sending the same bytes again is safe.',
  parameters: [
    queryParameter('caption', 'Up to 2,000 characters'),
    queryParameter('filename', 'Up to 255 characters'),
    queryParameter('sha256', 'The SHA-256 of the image, in hex. Other bytes are refused'),
  ],
  request: {
    body: {
      required: true,
      content: {
        'application/octet-stream': { schema: binary },
        'multipart/form-data': {
          schema: {
            type: 'object',
            required: ['file'],
            properties: { file: binary, caption: text, filename: text, sha256: text },
          },
        },
      },
    },
  },
  responses: {
    200: answer('These bytes were stored before; the photo is out of the trash', onePhoto, [
      'Location',
    ]),
    201: answer('The new photo', onePhoto, ['Location']),
    ...apiProblems(400, 411, 413, 415, 422),
  },
} satisfies RouteSpec

const contentStatus = z.object({
  sha256: z.string(),
  status: z.enum(['new', 'present', 'trashed', 'deleted']),
  id: z.uuid().nullable().describe('Null unless the photo is present or trashed'),
})

export const checkPhotos = {
  method: 'post',
  path: '/api/photos/check',
  tags,
  operationId: 'checkPhotos',
  summary: 'Ask which contents are known, without sending them',
  request: {
    body: { required: true, content: { 'application/json': { schema: photoValidator.check } } },
  },
  responses: {
    200: answer('One entry a hash, in the order asked', wrapped(z.array(contentStatus))),
    ...apiProblems(400, 413, 415, 422),
  },
} satisfies RouteSpec

const stats = z.object({
  ...tally,
  byMonth: z.array(z.object({ month: z.string().nullable(), ...tally })),
  byCamera: z.array(
    z.object({ make: z.string().nullable(), model: z.string().nullable(), ...tally }),
  ),
})

export const getStats = {
  method: 'get',
  path: '/api/photos/stats',
  tags,
  operationId: 'getPhotoStats',
  summary: 'Counts and bytes by month taken and by camera',
  parameters: [...searching(photoModel), ...photoFilters.parameters],
  responses: { 200: answer('Up to 60 seconds old', wrapped(stats)), ...apiProblems(400) },
} satisfies RouteSpec

export const deletePhoto = {
  method: 'delete',
  path: '/api/photos/{id}',
  tags,
  operationId: 'deletePhoto',
  summary: 'Move a photo to the trash, or delete it for good',
  description: 'The trash counts toward the quota, and empties after 30 days.',
  parameters: [queryParameter('force', 'Delete it for good', { type: 'boolean', default: false })],
  responses: { 204: answer('In the trash, or gone'), ...apiProblems(400, 404) },
} satisfies RouteSpec

export const restorePhoto = {
  method: 'post',
  path: '/api/photos/{id}/restore',
  tags,
  operationId: 'restorePhoto',
  summary: 'Take a photo out of the trash',
  responses: { 200: answer('The photo', onePhoto), ...apiProblems(404) },
} satisfies RouteSpec
