import type { Changes, Model, NewValues } from '../../repository/model.ts'
import type { Repository } from '../../repository/repository.ts'
import type { Validator } from '../../repository/validator.ts'
import { presenterContext } from '../context.ts'
import { emptyAnswer, envelope, jsonAnswer } from '../openapi/answers.ts'
import { addRoute, type Routes } from '../routes.ts'
import { createOnce, IDEMPOTENCY_KEY } from './idempotency.ts'
import { recordBody } from './record-input.ts'
import { callerOf, namesOf, type Resource } from './resource.ts'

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
  const answer = envelope(one, presenter.schema)

  addRoute(routes, 'post', path, {
    tags,
    operationId: `create${one}`,
    summary: `Create one ${model.name}`,
    parameters: [IDEMPOTENCY_KEY],
    // The handler reads it, since a retry gets its record even if the body has become invalid.
    body: { ...fields, read: () => undefined },
    responses: {
      200: jsonAnswer('The one that this key made before', answer, ['Location']),
      201: jsonAnswer(`The new ${model.name}`, answer, ['Location']),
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
      return reply(isNew ? 201 : 200, { data }, { Location: location })
    },
  })
}

/** PATCH and PUT alike change the fields that are sent, and keep the rest. */
export function addUpdateRoutes<M extends Model>(routes: Routes, resource: Resource<M>): void {
  const { path, model, validator, presenter } = resource
  const { one, tags } = namesOf(resource)
  const operationIds = { patch: `update${one}`, put: `put${one}` }
  const changes = recordBody(`Update${one}Body`, resource, validator.update)
  const changed = jsonAnswer(`The ${model.name} as changed`, envelope(one, presenter.schema))

  for (const method of ['patch', 'put'] as const) {
    addRoute(routes, method, `${path}/{id}`, {
      tags,
      operationId: operationIds[method],
      summary: `Change one ${model.name}`,
      description: 'Fields that are left out stay as they are. Read-only fields are ignored.',
      body: changes,
      responses: { 200: changed },
      errors: [409],
      async handle(c, { params, body, reply }) {
        const { records } = await callerOf(resource, c)
        const row = await records.update(params.id, body)
        return reply(200, { data: await presenter.present(row, presenterContext(c)) })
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
    responses: { 204: emptyAnswer('Deleted') },
    errors: [409],
    async handle(c, { params, reply }) {
      const { records } = await callerOf(resource, c)
      await records.delete(params.id)
      return reply(204, null)
    },
  })
}
