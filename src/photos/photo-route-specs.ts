import { z } from 'zod'
import { jsonBody } from '../http/body/json-body.ts'
import { apiProblems, emptyAnswer, envelope, jsonAnswer } from '../http/openapi/answers.ts'
import { searching } from '../http/query/grammar.ts'
import { booleanParameter } from '../http/query/parameters.ts'
import { defineRoute } from '../http/typed-route.ts'
import { photoFilters, photoListFilters } from './photo-filters.ts'
import { photoModel } from './photo-model.ts'
import { photoEnvelope } from './photo-presenter.ts'
import { photoValidator } from './photo-validator.ts'

// The routes that photos have besides the generic ones and the upload.

const tags = ['Photos']
const totals = { photos: z.int(), bytes: z.int() }

const contentStatus = z
  .object({
    sha256: z.string(),
    status: z.enum(['new', 'present', 'trashed', 'deleted']),
    id: z.uuid().nullable().describe('Null unless the photo is present or trashed'),
  })
  .meta({ id: 'CheckedContent' })

export const checkPhotos = defineRoute({
  method: 'post',
  path: '/api/photos/check',
  tags,
  operationId: 'checkPhotos',
  summary: 'Ask which contents are known, without sending them',
  body: jsonBody('CheckPhotosBody', photoValidator.check),
  responses: {
    200: jsonAnswer(
      'One entry a hash, in the order asked',
      envelope('CheckedContents', z.array(contentStatus)),
    ),
    ...apiProblems(400, 408, 413, 415, 422),
  },
})

const month = z.object({ month: z.string().nullable(), ...totals }).meta({ id: 'PhotoStatsMonth' })

const camera = z
  .object({ make: z.string().nullable(), model: z.string().nullable(), ...totals })
  .meta({ id: 'PhotoStatsCamera' })

const stats = z
  .object({ ...totals, byMonth: z.array(month), byCamera: z.array(camera) })
  .meta({ id: 'PhotoStats' })

export const getStats = defineRoute({
  method: 'get',
  path: '/api/photos/stats',
  tags,
  operationId: 'getPhotoStats',
  summary: 'Counts and bytes by month taken and by camera',
  query: [...searching(photoModel), ...photoFilters.parameters, ...photoListFilters.parameters],
  responses: {
    200: jsonAnswer('Up to 60 seconds old', envelope('PhotoStats', stats)),
    ...apiProblems(400),
  },
})

export const deletePhoto = defineRoute({
  method: 'delete',
  path: '/api/photos/{id}',
  tags,
  operationId: 'deletePhoto',
  summary: 'Move a photo to the trash, or delete it for good',
  description: 'The trash counts toward the quota, and empties after 30 days.',
  query: [booleanParameter('force', 'Delete it for good')],
  responses: { 204: emptyAnswer('In the trash, or gone'), ...apiProblems(400, 404) },
})

export const restorePhoto = defineRoute({
  method: 'post',
  path: '/api/photos/{id}/restore',
  tags,
  operationId: 'restorePhoto',
  summary: 'Take a photo out of the trash',
  responses: { 200: jsonAnswer('The photo', photoEnvelope), ...apiProblems(404) },
})
