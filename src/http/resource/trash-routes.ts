// The routes of a resource whose table has `deletedAt`.
import type { Caller } from '../../auth/principal.ts'
import type { Model } from '../../repository/model.ts'
import type { RecordRepository, Repository, SoftDeletes } from '../../repository/repository.ts'
import { presenterContext } from '../context.ts'
import { emptyAnswer, envelope, jsonAnswer } from '../openapi/answers.ts'
import { allowListed, booleanParameter, queryParameter } from '../query/parameters.ts'
import { addRoute, type Routes } from '../routes.ts'
import { callerOf, type Filters, namesOf, type Resource, type SignedIn } from './resource.ts'
import type { CrudResource } from './write-routes.ts'

export interface ResourceWithTrash<M extends Model, Who extends SignedIn = Caller>
  extends CrudResource<M, Who> {
  readonly softDeletes: true
  readonly repository: (caller: Who) => Repository<M> & SoftDeletes<M>
}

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
export function addTrashRoutes<M extends Model, Who extends SignedIn>(
  routes: Routes,
  resource: Omit<Resource<M, Who>, 'repository'> & {
    readonly repository: (caller: Who) => RecordRepository<M> & SoftDeletes<M>
  },
  description?: string,
): void {
  const { path, model, repository, presenter } = resource
  const { one, tags } = namesOf(resource)

  addRoute(routes, 'delete', `${path}/{id}`, {
    tags,
    operationId: `delete${one}`,
    summary: `Move one ${model.name} to the trash, or delete it for good`,
    description,
    query: [booleanParameter('force', 'Delete it for good')],
    responses: { 204: emptyAnswer('Trashed or deleted') },
    async handle(c, { params, query, reply }) {
      const records = repository(await callerOf(resource, c))

      await (query.force ? records.forceDelete(params.id) : records.delete(params.id))
      return reply(204, null)
    },
  })

  addRoute(routes, 'post', `${path}/{id}/restore`, {
    tags,
    operationId: `restore${one}`,
    summary: `Take one ${model.name} out of the trash`,
    responses: { 200: jsonAnswer(`The ${model.name}`, envelope(one, presenter.schema)) },
    async handle(c, { params, reply }) {
      const row = await repository(await callerOf(resource, c)).restore(params.id)
      return reply(200, { data: await presenter.present(row, presenterContext(c)) })
    },
  })
}
