import { z } from 'zod'
import { jsonAnswer, problemResponses } from '../../http/openapi/answers.ts'
import { always } from '../../http/openapi/headers.ts'
import { PAGING } from '../../http/query/grammar.ts'
import { queryParameter } from '../../http/query/parameters.ts'
import { pageMeta } from '../../http/resource/read-routes.ts'
import type { RouteSpec } from '../../http/routes.ts'
import { imageBytes } from '../../photos/images/image-bytes.ts'
import { GALLERY_PATH } from '../share-links.ts'
import { guestPhotoSchema } from './guest-presenter.ts'

export const [LIMIT, CURSOR] = PAGING

const token = { ...queryParameter('token', "As it is in the share's `url`"), required: true }

export const guestList = z
  .object({ data: z.array(guestPhotoSchema), meta: pageMeta })
  .meta({ id: 'PageOfSharedPhotos' })

export const listSharedPhotos: RouteSpec = {
  method: 'get',
  path: GALLERY_PATH,
  tags: ['Guests'],
  operationId: 'listSharedPhotos',
  summary: "List a share's photos, as a guest",
  description:
    "This is a share's `url`. Send `Accept: application/json`, or the answer is a page for people.",
  security: [],
  parameters: [token, LIMIT, CURSOR],
  responses: {
    200: jsonAnswer('A page, oldest first', guestList),
    ...problemResponses(400, 404, 405, 429, 503),
  },
}

const content = { 'image/*': { schema: imageBytes }, 'video/*': { schema: imageBytes } }
const etag = { ETag: always('For `If-None-Match` and `If-Range`') }
const range = { 'Content-Range': always('The bytes sent, and the size of the file') }

export const getSharedImage: RouteSpec = {
  method: 'get',
  path: `${GALLERY_PATH}/{id}/{variant}`,
  hasTextIds: true,
  tags: ['Guests'],
  operationId: 'getSharedImage',
  summary: 'Fetch a shared image or video',
  description: "Use a link from a shared photo's `urls`. It supports HEAD, Range and ETags.",
  security: [],
  parameters: [token],
  responses: {
    200: { description: 'The file', content, headers: etag },
    206: { description: 'The range that was asked for', content, headers: { ...etag, ...range } },
    304: { description: 'The cached copy is current, and still shared', headers: etag },
    412: { description: 'A precondition does not hold' },
    416: { description: 'The range lies outside the file', headers: range },
    ...problemResponses(404, 405, 429, 503),
  },
}
