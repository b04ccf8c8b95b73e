// Finds the resources that `make:entity` has added, and makes records of them, so that the tests of
// isolation and of OpenAPI cover them unasked.
import { expect } from 'vitest'
import { BUILT_IN_PLANS } from '../../src/container.ts'

/** Options for `useWorker`. A user with `{ plan: 'unlimited' }` meets no rule. */
export const WITH_UNLIMITED_PLAN = { vars: { PLANS: { ...BUILT_IN_PLANS, unlimited: {} } } }

const FORMATS = { date: '2024-04-13', 'date-time': '2024-04-13T20:35:31Z' }
const SAMPLES = { string: 'Sample', integer: 1, number: 1, boolean: true, object: {}, array: [] }

const documentOf = async (worker) => (await worker.fetch('/openapi.json')).json()
const tableAt = (path) => path.replace('/api/', '').replaceAll('-', '_')
const pathOf = (table) => `/api/${table.replaceAll('_', '-')}`

/** All that `resourceRoutes` serves: albums, and whatever was generated. */
export async function findResources(worker) {
  const { paths } = await documentOf(worker)
  const isResource = (path) =>
    paths[path].post?.summary.startsWith('Create one ') && paths[`${path}/{id}`]?.put

  return Object.keys(paths)
    .filter(isResource)
    .map((path) => ({
      path,
      table: tableAt(path),
      name: paths[path].post.operationId.replace('create', ''),
      listId: paths[path].get.operationId,
      hasTrash: `${path}/{id}/restore` in paths,
    }))
}

/** The resource's `belongsTo` fields, as its foreign keys have them. */
export async function parentsOf(worker, path) {
  const keys = await worker.sql(
    `select attname, relname from pg_constraint
    join pg_attribute on attrelid = conrelid and attnum = conkey[2]
    join pg_class on pg_class.oid = confrelid
    where conrelid = to_regclass(quote_ident($1)) and contype = 'f'`,
    [tableAt(path)],
  )
  const fields = Object.keys((await bodySchemaOf(worker, path)).properties ?? {})

  return keys.flatMap(({ attname, relname }) =>
    fields
      .filter((field) => field.toLowerCase() === attname.replaceAll('_', ''))
      .map((field) => ({ field, path: pathOf(relname) })),
  )
}

/** The required fields of a new record, with new parents. A rule's `example` wins over a guess. */
export async function sampleFields(worker, user, path) {
  const { properties, required = [] } = await bodySchemaOf(worker, path)
  const parents = await parentsOf(worker, path)
  const fields = {}

  for (const name of required) {
    const parent = parents.find(({ field }) => field === name)
    fields[name] = parent
      ? (await createSample(worker, user, parent.path)).id
      : sampleOf(properties[name])
  }
  return fields
}

export async function createSample(worker, user, path) {
  if (path === '/api/photos') return user.photo()

  const { status, body, data } = await user.post(path, await sampleFields(worker, user, path))
  expect(status, `Give the rule at fault .meta({ example }). ${JSON.stringify(body)}`).toBe(201)
  return data
}

async function bodySchemaOf(worker, path) {
  const { paths, components } = await documentOf(worker)
  const { $ref } = paths[path].post.requestBody.content['application/json'].schema

  return components.schemas[$ref.split('/').at(-1)]
}

function sampleOf(schema) {
  if (schema.anyOf && !('example' in schema)) return sampleOf(schema.anyOf[0])

  const guess = FORMATS[schema.format] ?? SAMPLES[schema.type]
  return schema.example ?? schema.enum?.[0] ?? guess
}
