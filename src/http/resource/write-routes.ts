import type { Changes, Model, NewValues } from '../../repository/model.ts'
import type { Repository } from '../../repository/repository.ts'
import type { Validator } from '../../repository/validator.ts'
import type { Binding } from '../context.ts'
import { answer, apiProblems, fieldsBody, wrapped } from '../openapi/answers.ts'
import { addRoute, idParam, type RouteSpec, type Routes } from '../routes.ts'
import { readRecord } from './record-input.ts'
import { namesOf, type Resource, recordBody } from './resource.ts'

/** A resource whose records are made from their fields alone. */
export interface CrudResource<M extends Model> extends Resource<M> {
  readonly repository: Binding<Repository<M>>
  readonly validator: Validator<NewValues<M>, Changes<M>>
}

export function addCreateRoute<M extends Model>(routes: Routes, resource: CrudResource<M>): void {
  const { path, model, repository, validator, presenter } = resource
  const { one, tags } = namesOf(resource)

  const route: RouteSpec = {
    method: 'post',
    path,
    tags,
    operationId: `create${one}`,
    summary: `Create one ${model.name}`,
    request: fieldsBody(validator.create),
    responses: {
      201: answer(`The new ${model.name}`, wrapped(presenter.schema), ['Location']),
      ...apiProblems(400, 413, 415, 422),
    },
  }

  addRoute(routes, route, async (c) => {
    const values = await readRecord(c, resource, validator.create)
    const row = await repository(c.get('caller')).create(values)
    return c.json(await recordBody(c, presenter, row), 201, { Location: `${path}/${row.id}` })
  })
}

/** PATCH and PUT alike change the fields that are sent, and keep the rest. */
export function addUpdateRoutes<M extends Model>(routes: Routes, resource: Resource<M>): void {
  const { path, model, repository, validator, presenter } = resource
  const { one, tags } = namesOf(resource)
  const operationIds = { patch: `update${one}`, put: `put${one}` }

  for (const method of ['patch', 'put'] as const) {
    const route: RouteSpec = {
      method,
      path: `${path}/{id}`,
      tags,
      operationId: operationIds[method],
      summary: `Change one ${model.name}`,
      description: 'Fields that are left out stay as they are. Read-only fields are ignored.',
      request: fieldsBody(validator.update),
      responses: {
        200: answer(`The ${model.name} as changed`, wrapped(presenter.schema)),
        ...apiProblems(400, 404, 413, 415, 422),
      },
    }

    addRoute(routes, route, async (c) => {
      const changes = await readRecord(c, resource, validator.update)
      const row = await repository(c.get('caller')).update(idParam(c), changes)
      return c.json(await recordBody(c, presenter, row))
    })
  }
}

export function addDeleteRoute<M extends Model>(routes: Routes, resource: Resource<M>): void {
  const { path, model, repository } = resource
  const { one, tags } = namesOf(resource)

  const route: RouteSpec = {
    method: 'delete',
    path: `${path}/{id}`,
    tags,
    operationId: `delete${one}`,
    summary: `Delete one ${model.name}`,
    responses: { 204: answer('Deleted'), ...apiProblems(404) },
  }

  addRoute(routes, route, async (c) => {
    await repository(c.get('caller')).delete(idParam(c))
    return c.body(null, 204)
  })
}
