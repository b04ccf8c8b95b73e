// What each type of field takes and refuses, through the resource routes on the in-memory store.
import { boolean, doublePrecision, integer, jsonb, pgTable } from 'drizzle-orm/pg-core'
import { afterAll, expect, test, vi } from 'vitest'
import { z } from 'zod'
import { baseApp } from '../../../src/http/base-app.ts'
import { resourceRoutes } from '../../../src/http/resource/resource-routes.ts'
import { CrudRepository, defineModel, instant, MemoryStore, validate } from '../../../src/index.ts'
import * as rules from '../../../src/repository/rules.ts'
import { resourceColumns } from '../../../src/schema/user-table.ts'

const requestLog = vi.spyOn(console, 'info').mockImplementation(() => {})
afterAll(() => requestLog.mockRestore())

const columns = {
  integer: integer('integer'),
  number: doublePrecision('number'),
  boolean: boolean('boolean'),
  timestamp: instant('timestamp'),
  json: jsonb('json'),
}
const TYPES = Object.keys(columns)
const ruleFor = { ...rules }

const table = pgTable('samples', { ...resourceColumns, ...columns })
const model = defineModel({ name: 'sample', table, fillable: TYPES })
const fields = z.strictObject(
  Object.fromEntries(TYPES.map((type) => [type, ruleFor[type]().nullish()])),
)

const app = baseApp().route(
  '/',
  resourceRoutes({
    path: '/samples',
    model,
    user: () => 'ann',
    repository: (userId) => new CrudRepository(model, new MemoryStore(new Map(), userId)),
    validator: { create: fields, update: fields },
    presenter: { schema: z.object({}), present: (row) => row },
  }),
)

async function post(body: string) {
  const headers = { 'content-type': 'application/x-www-form-urlencoded' }
  const response = await app.request(
    '/samples',
    { method: 'POST', headers, body },
    {},
    { waitUntil() {} },
  )
  return response.json()
}

const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth)

test.each([
  ['integer', '-2147483648'],
  ['integer', '2147483647'],
  ['number', '1.5e+300'],
  ['boolean', 'false'],
  ['timestamp', '"0001-01-01T00:00:00.000Z"'],
  ['timestamp', '"9999-12-31T23:59:59.999Z"'],
  ['json', '{"__proto__":{"a":1},"constructor":null}'],
  ['json', nested(32)],
  ['json', 'null'],
])('%s keeps %s', async (type, json) => {
  expect(JSON.stringify((await post(`{"${type}":${json}}`)).data[type])).toBe(json)
})

test.each([
  ['integer', '2147483648', 'whole number from -2147483648 to 2147483647'],
  ['integer', '1e30', 'whole number'],
  ['integer', '1.5', 'whole number'],
  ['integer', '"1"', 'whole number'],
  ['number', '1e999', 'finite'],
  ['boolean', '1', 'true or false'],
  ['timestamp', '"2024-04-13T20:35:31"', 'with its offset'],
  ['timestamp', '"2023-02-29T00:00:00Z"', 'with its offset'],
  ['timestamp', '1713040531', 'with its offset'],
  ['timestamp', '"0001-01-01T00:00:00+01:00"', 'years 1 to 9999'],
  ['timestamp', '"9999-12-31T23:59:59-01:00"', 'years 1 to 9999'],
  ['json', '"{}"', 'object or array'],
  ['json', '[1e999]', 'too large'],
  ['json', nested(33), '32 levels'],
])('%s refuses %s', async (field, json, message) => {
  expect((await post(`{"${field}":${json}}`)).errors).toEqual([
    { field, message: expect.stringContaining(message) },
  ])
})

test('json as deep as a body allows is a 422, not a full stack', async () => {
  expect(await post(`{"json":${nested(100_000)}}`)).toMatchObject({ status: 422 })
})

test.each(TYPES)('%s that is required says so', (type) => {
  const rule = z.object({ field: ruleFor[type]() })

  expect(() => validate(rule, {})).toThrow(/^field: is required$/)
})

test.each([
  ['integer=007', 7],
  ['integer=', null],
  ['number=.5', 0.5],
  ['number=-1e3', -1000],
  ['boolean=on', true],
  ['boolean=False', false],
  ['boolean=0', false],
  ['timestamp=2024-04-13T20:35:31%2B05:45', '2024-04-13T14:50:31.000Z'],
  ['timestamp=2024-04-13T20:35:31+05:45', '2024-04-13T14:50:31.000Z'],
  ['json=%7B"a":[1]%7D', { a: [1] }],
])('a form with %s gives %j', async (form, value) => {
  expect((await post(form)).data[form.split('=')[0]]).toEqual(value)
})

test.each(['integer=0x10', 'number=1,5', 'number=+', 'boolean=perhaps', 'json=%7B'])(
  'a form with %s is refused',
  async (form) => {
    expect((await post(form)).errors).toMatchObject([{ field: form.split('=')[0] }])
  },
)

test('OpenAPI gives each type, and that it may be null', () => {
  const { paths, components } = app.getOpenAPI31Document({ openapi: '3.1.0', info: {} })
  const { $ref } = paths['/samples'].post.requestBody.content['application/json'].schema
  const schema = components.schemas[$ref.split('/').at(-1)]

  expect(schema.properties).toMatchObject({
    integer: { type: ['integer', 'null'], format: 'int32', maximum: 2_147_483_647 },
    number: { type: ['number', 'null'], format: 'double' },
    boolean: { type: ['boolean', 'null'] },
    timestamp: { type: ['string', 'null'], format: 'date-time' },
    json: { anyOf: [{ type: 'object' }, { type: 'array' }, { type: 'null' }] },
  })
})
