import { jsonBody } from '../../http/body/json-body.ts'
import type { Binding } from '../../http/context.ts'
import { emptyAnswer, envelope, jsonAnswer } from '../../http/openapi/answers.ts'
import { addRoute, type Routes } from '../../http/routes.ts'
import { bulkResult } from '../../repository/bulk.ts'
import type { PhotoRepository } from '../photo-repository.ts'
import { bulkRequest } from './bulk-request.ts'

export function addBulkRoutes(routes: Routes, photos: Binding<PhotoRepository>): void {
  addRoute(routes, 'post', '/api/photos/bulk', {
    tags: ['Photos'],
    operationId: 'changePhotos',
    summary: 'Trash, restore, delete or update up to 1,000 photos',
    description:
      'One transaction. Each id is charged as one call of the single method, all or none.',
    body: jsonBody('ChangePhotosBody', bulkRequest),
    responses: { 200: jsonAnswer('What became of each id', envelope('BulkResult', bulkResult)) },
    async handle(c, { body, reply }) {
      return reply(200, { data: await photos(c.get('caller')).bulk(body) })
    },
  })

  addRoute(routes, 'delete', '/api/photos/trash', {
    tags: ['Photos'],
    operationId: 'emptyTrash',
    summary: 'Delete for good all that is in the trash',
    responses: { 204: emptyAnswer('It is empty') },
    async handle(c, { reply }) {
      await photos(c.get('caller')).emptyTrash()
      return reply(204, null)
    },
  })
}
