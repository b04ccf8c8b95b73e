import { DomainError } from '../../../errors.ts'
import { type Binding, type HttpContext, originOf } from '../../../http/context.ts'
import { describeRoute, ID_PATTERN, idParam, newRoutes, type Routes } from '../../../http/routes.ts'
import { addTypedRoute } from '../../../http/typed-route.ts'
import type { ResumableUploads } from './resumable-uploads.ts'
import { methodOf, progressOf, versionRefusal } from './tus-protocol.ts'
import { CHUNK_TYPE, getUpload, TUS_ROUTES, UPLOADS_PATH } from './tus-route-specs.ts'
import { detailsIn } from './upload-metadata.ts'

type Action = (c: HttpContext, uploads: ResumableUploads) => Promise<Response>

/** Past any file's size, and within Postgres's integer. */
const MAX_COUNT = 2 ** 31 - 1

export function tusRoutes({ uploads }: { readonly uploads: Binding<ResumableUploads> }): Routes {
  const routes = newRoutes()
  const perform = (c: HttpContext, action: Action): Response | Promise<Response> =>
    versionRefusal(c) ?? action(c, uploads(c.get('caller')))

  for (const route of TUS_ROUTES) describeRoute(routes, route)
  routes.post(UPLOADS_PATH, (c) => perform(c, create))

  // These go by `methodOf`, which the router does not know.
  routes.use(`${UPLOADS_PATH}/:id${ID_PATTERN}`, async (c, next) => {
    const action = ACTIONS.get(methodOf(c))
    if (action) return perform(c, action)
    if (methodOf(c) === 'GET') return next()

    const allowed = ['GET', ...ACTIONS.keys()].join(', ')
    c.header('Allow', allowed)
    throw new DomainError('method_not_allowed', `This path takes ${allowed}.`)
  })

  addTypedRoute(routes, getUpload, async (c, { params, reply }) => {
    const upload = await uploads(c.get('caller')).findUpload(params.id)
    const { id, length, offset, expiresAt, photoId } = upload
    return reply(200, { data: { id, length, offset, expiresAt: expiresAt.toISOString(), photoId } })
  })

  return routes
}

const ACTIONS = new Map<string, Action>([
  ['HEAD', resume],
  ['PATCH', append],
  ['DELETE', end],
])

async function create(c: HttpContext, uploads: ResumableUploads): Promise<Response> {
  const length = countIn(c, 'Upload-Length')
  const metadata = c.req.header('Upload-Metadata') ?? ''
  if (c.req.header('Upload-Concat')) {
    throw new DomainError('bad_request', 'Uploads cannot be joined. Send the file as one upload.')
  }

  // Bad details are refused before anything is charged, as they are in a plain upload.
  detailsIn(metadata)

  const chunk = hasChunk(c) ? c.get('body') : undefined
  if (!chunk && c.get('body').length) throw wrongType()

  const upload = await uploads.create({ length, metadata, chunk })
  const location = `${originOf(c)}${UPLOADS_PATH}/${upload.id}`
  return c.body(null, 201, { ...progressOf(upload), Location: location })
}

async function resume(c: HttpContext, uploads: ResumableUploads): Promise<Response> {
  const upload = await uploads.resumeUpload(idParam(c))

  return c.body(null, 200, {
    ...progressOf(upload),
    'Upload-Length': String(upload.length),
    ...(upload.metadata && { 'Upload-Metadata': upload.metadata }),
  })
}

async function append(c: HttpContext, uploads: ResumableUploads): Promise<Response> {
  if (!hasChunk(c)) throw wrongType()

  const upload = await uploads.appendToUpload(
    idParam(c),
    countIn(c, 'Upload-Offset'),
    c.get('body'),
  )
  return c.body(null, 204, progressOf(upload))
}

async function end(c: HttpContext, uploads: ResumableUploads): Promise<Response> {
  await uploads.endUpload(idParam(c))
  return c.body(null, 204)
}

function countIn(c: HttpContext, header: string): number {
  const text = c.req.header(header) ?? ''
  if (/^\d+$/.test(text)) return Math.min(Number(text), MAX_COUNT)

  throw new DomainError('bad_request', `Send the header ${header}, as a whole number of bytes.`)
}

function hasChunk(c: HttpContext): boolean {
  return c.req.header('Content-Type')?.split(';')[0]?.trim().toLowerCase() === CHUNK_TYPE
}

function wrongType(): DomainError {
  return new DomainError('unsupported_type', `Send the bytes as ${CHUNK_TYPE}.`)
}
