// tus 1.0. Use a tus client for these routes, not a generated one.
import { z } from 'zod'
import { DomainError } from '../../../errors.ts'
import { type Binding, type HttpContext, originOf } from '../../../http/context.ts'
import { emptyAnswer, jsonAnswer } from '../../../http/openapi/answers.ts'
import { ignoredMeta, recordEnvelope } from '../../../http/openapi/record-envelope.ts'
import { headerParameter } from '../../../http/query/parameters.ts'
import { IDEMPOTENCY_KEY, idempotencyKeyIn } from '../../../http/resource/idempotency.ts'
import { addRoute, newRoutes, type Routes } from '../../../http/routes.ts'
import type { Plans } from '../../../plan/plan.ts'
import { imageBytes } from '../../images/image-bytes.ts'
import { largestFile } from '../sizes.ts'
import { chunkIn, countIn } from './chunk-request.ts'
import { openOnce } from './open-once.ts'
import type { ResumableUploads } from './resumable-uploads.ts'
import { checkVersion, PROGRESS, progressOf, TUS_VERSION, UPLOADS_PATH } from './tus-protocol.ts'
import { ignoredIn } from './upload-metadata.ts'

interface Dependencies {
  readonly uploads: Binding<ResumableUploads>
  readonly config: { readonly plans: Plans }
}

const ONE_UPLOAD = `${UPLOADS_PATH}/{id}` as const
const CHUNK_TYPE = 'application/offset+octet-stream'

const tags = ['Resumable uploads']
const version = headerParameter('Tus-Resumable', 'The version', {
  required: true,
  enum: [TUS_VERSION],
})
const count = { required: true, type: 'integer' } as const

const chunkBody = {
  content: { [CHUNK_TYPE]: { schema: imageBytes } },
  read: (c: HttpContext) => (hasChunk(c) ? chunkIn(c) : undefined),
}

const uploadSchema = z
  .object({
    id: z.uuid(),
    length: z.int(),
    offset: z.int().describe('How many bytes are kept'),
    expiresAt: z.iso.datetime(),
    photoId: z.uuid().nullable().describe('Null until the upload is finished'),
  })
  .meta({ id: 'ResumableUpload' })

export function tusRoutes({ uploads, config }: Dependencies): Routes {
  const routes = newRoutes()

  addRoute(routes, 'options', UPLOADS_PATH, {
    tags,
    operationId: 'discoverResumableUploads',
    summary: 'Which version and extensions of tus there are',
    security: [],
    responses: {
      200: emptyAnswer('See the headers', ['Tus-Version', 'Tus-Extension', 'Tus-Max-Size']),
    },
    async handle(c, { reply }) {
      c.header('Tus-Resumable', TUS_VERSION)
      return reply(200, null, {
        'Tus-Version': TUS_VERSION,
        'Tus-Extension': 'creation,creation-with-upload,expiration,termination',
        // The largest file on any plan, since discovery has no user.
        'Tus-Max-Size': String(Math.max(...Object.values(config.plans).map(largestFile))),
      })
    },
  })

  addRoute(routes, 'post', UPLOADS_PATH, {
    tags,
    operationId: 'createResumableUpload',
    summary: 'Begin an upload by tus 1.0',
    description: 'This is the one `photos.create` of the upload, charged with its whole length.',
    parameters: [
      version,
      headerParameter('Upload-Length', 'The size of the file', count),
      headerParameter('Upload-Metadata', "An upload's fields, like `filename YS5qcGc=`"),
      { ...IDEMPOTENCY_KEY, description: 'Any text. The same key again gives the same upload' },
    ],
    body: { ...chunkBody, required: false },
    responses: { 201: emptyAnswer('It is open for 24 hours', ['Location', ...PROGRESS]) },
    errors: [412],
    async handle(c, { body: chunk, reply }) {
      checkVersion(c)
      const length = countIn(c, 'Upload-Length')
      const metadata = c.req.header('Upload-Metadata') ?? ''
      if (c.req.header('Upload-Concat')) {
        throw new DomainError(
          'bad_request',
          'Uploads cannot be joined. Send the file as one upload.',
        )
      }

      if (!chunk && c.get('body').length) throw wrongType()

      const announcement = { length, metadata, idempotencyKey: idempotencyKeyIn(c), chunk }
      const upload = await openOnce(uploads(c.get('caller')), announcement)

      // A repeated request's bytes are not read, and an answer that overtook them could be lost.
      if (chunk) await c.get('body').discard(length)
      const location = `${originOf(c)}${UPLOADS_PATH}/${upload.id}`
      return reply(201, null, { ...progressOf(upload), Location: location })
    },
  })

  addRoute(routes, 'head', ONE_UPLOAD, {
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
      423: emptyAnswer('A temporary failure. Keep the upload, and ask again'),
    },
    async handle(c, { params, reply }) {
      checkVersion(c)
      const upload = await uploads(c.get('caller')).resumeUpload(params.id)

      return reply(200, null, {
        ...progressOf(upload),
        'Upload-Length': String(upload.length),
        ...(upload.metadata && { 'Upload-Metadata': upload.metadata }),
      })
    },
  })

  addRoute(routes, 'patch', ONE_UPLOAD, {
    tags,
    operationId: 'appendToResumableUpload',
    summary: 'Send the next bytes',
    description: 'The last byte makes the photo.',
    parameters: [version, headerParameter('Upload-Offset', 'Where these bytes begin', count)],
    body: chunkBody,
    responses: { 204: emptyAnswer('They are kept', PROGRESS) },
    errors: [409, 412],
    async handle(c, { params, body: chunk, reply }) {
      checkVersion(c)
      if (!chunk) throw wrongType()

      const offset = countIn(c, 'Upload-Offset')
      const upload = await uploads(c.get('caller')).appendToUpload(params.id, offset, chunk)
      return reply(204, null, progressOf(upload))
    },
  })

  addRoute(routes, 'delete', ONE_UPLOAD, {
    tags,
    operationId: 'endResumableUpload',
    summary: 'Give an upload up',
    description: 'The charge stays. So does the photo, if the upload was finished.',
    parameters: [version],
    responses: { 204: emptyAnswer('It is gone') },
    errors: [412],
    async handle(c, { params, reply }) {
      checkVersion(c)
      await uploads(c.get('caller')).endUpload(params.id)
      return reply(204, null)
    },
  })

  addRoute(routes, 'get', ONE_UPLOAD, {
    tags,
    operationId: 'getResumableUpload',
    summary: 'How far an upload has come, and its photo',
    responses: { 200: jsonAnswer('The upload', recordEnvelope('ResumableUpload', uploadSchema)) },
    async handle(c, { params, reply }) {
      const upload = await uploads(c.get('caller')).findUpload(params.id)
      const { id, length, offset, expiresAt, photoId } = upload
      return reply(200, {
        data: { id, length, offset, expiresAt: expiresAt.toISOString(), photoId },
        ...ignoredMeta(ignoredIn(upload)),
      })
    },
  })

  return routes
}

function hasChunk(c: HttpContext): boolean {
  return c.req.header('Content-Type')?.split(';')[0]?.trim().toLowerCase() === CHUNK_TYPE
}

function wrongType(): DomainError {
  return new DomainError('unsupported_type', `Send the bytes as ${CHUNK_TYPE}.`)
}
