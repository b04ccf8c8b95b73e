import { z } from 'zod'
import { jsonBody } from '../http/body/json-body.ts'
import { type HttpContext, originOf, presenterContext } from '../http/context.ts'
import { emptyAnswer, envelope, jsonAnswer } from '../http/openapi/answers.ts'
import { PAGING } from '../http/query/grammar.ts'
import { booleanParameter, invalidQuery } from '../http/query/parameters.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { entityTagOf, IF_MATCH } from '../http/resource/entity-tags.ts'
import { pageMeta } from '../http/resource/read-routes.ts'
import { addRoute, type Routes } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { listsWeakly } from '../photos/images/conditional.ts'
import { PublicCache } from '../photos/images/public-cache.ts'
import type { Photo } from '../photos/photo-model.ts'
import { photoEnvelope, photoPresenter } from '../photos/photo-presenter.ts'
import { boolean, timestamp } from '../repository/rules.ts'
import { ADMIN_ROUTE, type AdminBinding, logChange } from './admin-access.ts'
import { editedSinceReview, type Moderation, type Reviewed } from './moderation.ts'

export interface ModerationDependencies {
  readonly adminModeration: AdminBinding<Moderation>
  readonly cursors: SealedCursors
  readonly links: ImageLinks
}

const [limit, cursor] = PAGING
const CURSOR_OWNER = 'operator of held photos'

const photoWithOwner = photoEnvelope.shape.data
  .extend({ ownerId: z.string() })
  .meta({ id: 'PhotoWithOwner' })

export type PhotoWithOwner = z.output<typeof photoWithOwner>

const onePhoto = envelope('PhotoWithOwner', photoWithOwner)
const photoPage = z
  .object({ data: z.array(photoWithOwner), meta: pageMeta })
  .meta({ id: 'PageOfPhotosWithOwner' })

const holdChange = z.strictObject({
  held: boolean(),
  previewAt: timestamp()
    .nullish()
    .describe('As it was when you reviewed the photo. If it has changed, the answer is 409'),
})

export function addModerationRoutes(routes: Routes, dependencies: ModerationDependencies): void {
  const { adminModeration, cursors, links } = dependencies
  const presenter = photoPresenter(links)
  const moderation = (c: HttpContext): Moderation => adminModeration(c.get('trace'))

  async function present(c: HttpContext, photo: Photo): Promise<PhotoWithOwner> {
    return { ...(await presenter.present(photo, presenterContext(c))), ownerId: photo.ownerId }
  }

  addRoute(routes, 'get', '/admin/photos', {
    ...ADMIN_ROUTE,
    operationId: 'adminListHeldPhotos',
    summary: 'List the held photos of all users, oldest first',
    query: [booleanParameter('held', 'Only held photos can be listed', true), limit, cursor],
    responses: { 200: jsonAnswer('A page, which includes the trash', photoPage) },
    async handle(c, { query, reply }) {
      if (!query.held) throw invalidQuery('Only held photos can be listed. Send held=true.')

      const { rows, perPage, nextCursor } = await moderation(c).paginateHeld({
        limit: query.limit,
        cursor: query.cursor && (await cursors.open(CURSOR_OWNER, query.cursor)),
      })
      const data = await Promise.all(rows.map((photo) => present(c, photo)))
      const sealed = nextCursor && (await cursors.seal(CURSOR_OWNER, nextCursor))
      return reply(200, { data, meta: { perPage, nextCursor: sealed } })
    },
  })

  addRoute(routes, 'get', '/admin/photos/{id}', {
    ...ADMIN_ROUTE,
    operationId: 'adminGetPhoto',
    summary: "Get any user's photo, in the trash or not",
    responses: { 200: jsonAnswer('The photo', onePhoto, ['ETag']) },
    async handle(c, { params, reply }) {
      const photo = await moderation(c).find(params.id)
      return reply(200, { data: await present(c, photo) }, { ETag: entityTagOf(photo) })
    },
  })

  addRoute(routes, 'patch', '/admin/photos/{id}', {
    ...ADMIN_ROUTE,
    operationId: 'adminUpdatePhoto',
    summary: 'Hold a photo back from everyone but its owner, or release it',
    description: "Holding a Live Photo's still holds its motion too. Each is released by itself.",
    parameters: [IF_MATCH],
    body: jsonBody('AdminUpdatePhotoBody', holdChange),
    responses: { 200: jsonAnswer('The photo as changed', onePhoto, ['ETag']) },
    errors: [409, 412],
    async handle(c, { params, body, reply }) {
      const found = await moderation(c).find(params.id)
      const reviewed = { ...versionMatched(c, found), previewAt: body.previewAt }
      const photo = await moderation(c).setHeld(found, body.held, reviewed)

      if (photo.held) await new PublicCache(originOf(c)).forget(photo.id)
      logChange(c, photo.held ? 'hold' : 'release', { user: photo.ownerId, photo: photo.id })
      return reply(200, { data: await present(c, photo) }, { ETag: entityTagOf(photo) })
    },
  })

  addRoute(routes, 'delete', '/admin/photos/{id}', {
    ...ADMIN_ROUTE,
    operationId: 'adminDeletePhoto',
    summary: "Delete any user's photo for good",
    description: 'If its owner uploads it again, it comes back held.',
    parameters: [IF_MATCH],
    responses: { 204: emptyAnswer('Deleted') },
    errors: [412],
    async handle(c, { params, reply }) {
      const photo = await moderation(c).find(params.id)
      await moderation(c).delete(photo, versionMatched(c, photo))

      await new PublicCache(originOf(c)).forget(photo.id)
      logChange(c, 'delete', { user: photo.ownerId, photo: photo.id })
      return reply(204, null)
    },
  })
}

/** Throws unless `If-Match` allows the photo as it was just found. The write then needs that version. */
function versionMatched(c: HttpContext, photo: Photo): Reviewed {
  const header = c.req.header(IF_MATCH.name)
  if (header === undefined || header === '*') return {}
  if (!listsWeakly(header, entityTagOf(photo))) throw editedSinceReview()

  return { updatedAt: photo.updatedAt }
}
