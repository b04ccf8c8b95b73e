import type { Changes, Model, NewValues, Row } from '../../repository/model.ts'
import type { Repository } from '../../repository/repository.ts'
import type { AnyRow } from '../../repository/store.ts'
import type { Validator } from '../../repository/validator.ts'
import { presenterContext } from '../context.ts'
import { emptyAnswer, jsonAnswer } from '../openapi/answers.ts'
import { ignoredMeta, recordEnvelope } from '../openapi/record-envelope.ts'
import { addRoute, type Routes } from '../routes.ts'
import { entityTagOf, IF_MATCH, ifMatch } from './entity-tags.ts'
import { createOnce, IDEMPOTENCY_KEY } from './idempotency.ts'
import { changesBody, recordBody } from './record-input.ts'
import { callerOf, namesOf, type Resource } from './resource.ts'
import { ignoredAmong, withoutRepeats } from './whole-record.ts'

/** What a `create` route needs besides. Photos have none: a photo needs an upload. */
export interface Creatable<M extends Model> {
  readonly validator: Validator<NewValues<M>, Changes<M>>
}

export function addCreateRoute<M extends Model>(
  routes: Routes,
  resource: Resource<M, Repository<M>> & Creatable<M>,
): void {
  const { path, model, validator, presenter } = resource
  const { one, tags } = namesOf(resource)
  const fields = recordBody(`Create${one}Body`, resource, validator.create)
  const answer = recordEnvelope(one, presenter.schema)

  addRoute(routes, 'post', path, {
    tags,
    operationId: `create${one}`,
    summary: `Create one ${model.name}`,
    parameters: [IDEMPOTENCY_KEY],
    // The handler reads it, since a retry gets its record even if the body has become invalid.
    body: { ...fields, read: () => undefined },
    responses: {
      200: jsonAnswer('The one that this key made before', answer, ['Location', 'ETag']),
      201: jsonAnswer(`The new ${model.name}`, answer, ['Location', 'ETag']),
    },
    errors: [409],
    async handle(c, { reply }) {
      const { userId, records } = await callerOf(resource, c)
      const { row, isNew } = await createOnce(c, { model, records, userId }, async (id) =>
        records.create(await fields.read(c), id),
      )

      const data = await presenter.present(row, presenterContext(c))
      // The request's own path, since another app may have mounted these routes under a prefix.
      const location = `${c.req.path.replace(/\/$/, '')}/${row.id}`
      return reply(isNew ? 201 : 200, { data }, { Location: location, ETag: entityTagOf(row) })
    },
  })
}

/** PATCH and PUT alike change the fields that are sent, and keep the rest. */
export function addUpdateRoutes<M extends Model>(routes: Routes, resource: Resource<M>): void {
  const { path, model, validator, presenter } = resource
  const { one, tags } = namesOf(resource)
  const variants = [
    ['patch', `update${one}`, `Change one ${model.name}`],
    ['put', `put${one}`, `Change one ${model.name}, as PATCH does`],
  ] as const
  const body = changesBody(`Update${one}Body`, resource, validator.update)
  const answer = recordEnvelope(one, presenter.schema)

  for (const [method, operationId, summary] of variants) {
    addRoute(routes, method, `${path}/{id}`, {
      tags,
      operationId,
      summary,
      description: 'Fields that are left out stay as they are. Read-only fields are ignored.',
      parameters: [IF_MATCH],
      body,
      responses: { 200: jsonAnswer(`The ${model.name} as changed`, answer, ['ETag']) },
      errors: [409, 412],
      async handle(c, { params: { id }, body: { changes, confirmed, ignored }, reply }) {
        const { records } = await callerOf(resource, c)
        const shown = async (row: Row<M>): Promise<AnyRow> =>
          presenter.present(row, presenterContext(c))
        const asItIs = async (): Promise<AnyRow> => shown((await records.find(id)) as Row<M>)

        const edits = await withoutRepeats(changes, confirmed, asItIs)
        const row = await ifMatch(c, model, records).update(id, edits)

        const data = await shown(row)
        const meta = ignoredMeta(ignoredAmong(ignored, data))
        return reply(200, { data, ...meta }, { ETag: entityTagOf(row) })
      },
    })
  }
}

export function addDeleteRoute<M extends Model>(routes: Routes, resource: Resource<M>): void {
  const { path, model } = resource
  const { one, tags } = namesOf(resource)

  addRoute(routes, 'delete', `${path}/{id}`, {
    tags,
    operationId: `delete${one}`,
    summary: `Delete one ${model.name}`,
    parameters: [IF_MATCH],
    responses: { 204: emptyAnswer('Deleted') },
    errors: [409, 412],
    async handle(c, { params, reply }) {
      const { records } = await callerOf(resource, c)
      await ifMatch(c, model, records).delete(params.id)
      return reply(204, null)
    },
  })
}
