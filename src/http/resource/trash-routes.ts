// The routes of a resource whose table has `deletedAt`.
import type { Model } from '../../repository/model.ts'
import type { RecordRepository, SoftDeletes } from '../../repository/repository.ts'
import { presenterContext } from '../context.ts'
import { emptyAnswer, jsonAnswer } from '../openapi/answers.ts'
import { recordEnvelope } from '../openapi/record-envelope.ts'
import { allowListed, booleanParameter, queryParameter } from '../query/parameters.ts'
import { addRoute, type Routes } from '../routes.ts'
import { entityTagOf, IF_MATCH, ifMatch } from './entity-tags.ts'
import { callerOf, type Filters, namesOf, type Resource } from './resource.ts'

const TRASHED = ['only', 'with'] as const

/** A resource's own filters, and `trashed` besides. */
export function withTrashFilter<M extends Model>(own?: Filters<M>): Filters<M> {
  const parameter = queryParameter('trashed', 'Only the trash, or the trash as well', {
    type: 'string',
    enum: [...TRASHED],
  })

  return {
    parameters: [parameter, ...(own?.parameters ?? [])],
    criteria(query) {
      const others = own?.criteria(query) ?? []
      if (query.trashed === undefined) return others
      return [
        { name: 'trashed', trashed: allowListed('trashed', query.trashed, TRASHED) },
        ...others,
      ]
    },
  }
}

/** A delete that takes `force`, and restore. */
export function addTrashRoutes<M extends Model>(
  routes: Routes,
  resource: Resource<M, RecordRepository<M> & SoftDeletes<M>>,
  description?: string,
): void {
  const { path, model, presenter } = resource
  const { one, tags } = namesOf(resource)

  addRoute(routes, 'delete', `${path}/{id}`, {
    tags,
    operationId: `delete${one}`,
    summary: `Move one ${model.name} to the trash, or delete it for good`,
    description,
    query: [booleanParameter('force', 'Delete it for good')],
    parameters: [IF_MATCH],
    responses: { 204: emptyAnswer('Trashed or deleted') },
    errors: [409, 412],
    async handle(c, { params, query, reply }) {
      const records = ifMatch(c, model, (await callerOf(resource, c)).records)

      await (query.force ? records.forceDelete(params.id) : records.delete(params.id))
      return reply(204, null)
    },
  })

  addRoute(routes, 'post', `${path}/{id}/restore`, {
    tags,
    operationId: `restore${one}`,
    summary: `Take one ${model.name} out of the trash`,
    responses: {
      200: jsonAnswer(`The ${model.name}`, recordEnvelope(one, presenter.schema), ['ETag']),
    },
    errors: [409],
    async handle(c, { params, reply }) {
      const { records } = await callerOf(resource, c)
      const row = await records.restore(params.id)
      const data = await presenter.present(row, presenterContext(c))
      return reply(200, { data }, { ETag: entityTagOf(row) })
    },
  })
}
