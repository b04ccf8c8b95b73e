import { z } from 'zod'
import {
  apiProblems,
  emptyAnswer,
  envelope,
  jsonAnswer,
  problemResponses,
} from '../../../http/openapi/answers.ts'
import type { Parameter } from '../../../http/query/parameters.ts'
import type { RouteSpec } from '../../../http/routes.ts'
import { defineRoute } from '../../../http/typed-route.ts'
import { imageBytes } from '../../images/image-bytes.ts'
import { TUS_VERSION } from './tus-protocol.ts'

export const UPLOADS_PATH = '/api/uploads'
export const CHUNK_TYPE = 'application/offset+octet-stream'

const tags = ['Resumable uploads']
const path = `${UPLOADS_PATH}/{id}` as const
const content = { [CHUNK_TYPE]: { schema: imageBytes } }
const PROGRESS = ['Tus-Resumable', 'Upload-Offset', 'Upload-Expires', 'Photo-Id'] as const

function header(name: string, description: string, schema: Parameter['schema']): Parameter {
  return { name, in: 'header', description, required: name !== 'Upload-Metadata', schema }
}

const version = header('Tus-Resumable', 'The version', { type: 'string', enum: [TUS_VERSION] })

const upload = z
  .object({
    id: z.uuid(),
    length: z.int(),
    offset: z.int().describe('How many bytes are kept'),
    expiresAt: z.iso.datetime(),
    photoId: z.uuid().nullable().describe('Null until the upload is finished'),
  })
  .meta({ id: 'ResumableUpload' })

export const getUpload = defineRoute({
  method: 'get',
  path,
  tags,
  operationId: 'getResumableUpload',
  summary: 'How far an upload has come, and its photo',
  responses: {
    200: jsonAnswer('The upload', envelope('ResumableUpload', upload)),
    ...apiProblems(404),
  },
})

/** tus itself. Use a tus client for these, not a generated one. */
export const TUS_ROUTES: readonly RouteSpec[] = [
  {
    method: 'options',
    path: UPLOADS_PATH,
    tags,
    operationId: 'discoverResumableUploads',
    summary: 'Which version and extensions of tus there are',
    security: [],
    responses: {
      200: emptyAnswer('See the headers', ['Tus-Version', 'Tus-Extension', 'Tus-Max-Size']),
      ...problemResponses(405),
    },
  },
  {
    method: 'post',
    path: UPLOADS_PATH,
    tags,
    operationId: 'createResumableUpload',
    summary: 'Begin an upload by tus 1.0',
    description: 'This is the one `photos.create` of the upload, charged with its whole length.',
    parameters: [
      version,
      header('Upload-Length', 'The size of the file', { type: 'integer' }),
      header('Upload-Metadata', "An upload's fields, like `filename YS5qcGc=`", { type: 'string' }),
    ],
    request: { body: { required: false, content } },
    responses: {
      201: emptyAnswer('It is open for 24 hours', ['Location', ...PROGRESS]),
      ...apiProblems(400, 408, 412, 413, 415, 422),
    },
  },
  {
    method: 'head',
    path,
    tags,
    operationId: 'resumeResumableUpload',
    summary: 'Ask where to go on',
    parameters: [version],
    responses: {
      200: emptyAnswer('See the headers', [...PROGRESS, 'Upload-Length', 'Upload-Metadata']),
      401: emptyAnswer('The token is missing or not valid', ['WWW-Authenticate']),
      403: emptyAnswer('The token may not read, or the account is suspended'),
      404: emptyAnswer('There is no such upload'),
      412: emptyAnswer('Another version of tus'),
      423: emptyAnswer('A passing failure. Keep the upload, and ask again'),
    },
  },
  {
    method: 'patch',
    path,
    tags,
    operationId: 'appendToResumableUpload',
    summary: 'Send the next bytes',
    description: 'No plan rule applies. The last byte makes the photo.',
    parameters: [version, header('Upload-Offset', 'Where these bytes begin', { type: 'integer' })],
    request: { body: { required: true, content } },
    responses: {
      204: emptyAnswer('They are kept', PROGRESS),
      ...apiProblems(400, 404, 408, 409, 412, 413, 415, 422),
    },
  },
  {
    method: 'delete',
    path,
    tags,
    operationId: 'endResumableUpload',
    summary: 'Give an upload up',
    description: 'The charge stays. So does the photo, if the upload was finished.',
    parameters: [version],
    responses: { 204: emptyAnswer('It is gone'), ...apiProblems(404, 412) },
  },
]
