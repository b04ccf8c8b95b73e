import { createHash } from 'node:crypto'
import { sql } from 'drizzle-orm'
import * as pg from 'drizzle-orm/pg-core'
import { beforeAll, describe, expect, test } from 'vitest'
import { z } from 'zod'
import { codeOf } from '../../src/errors.ts'
import { defineModel, manyToMany, resourceRoutes } from '../../src/index.ts'
import { useDatabase } from '../support/database.ts'
import { createTables, ownColumns, storesOn } from './strangers.ts'

const database = useDatabase({ migrated: false })
const stores = storesOn(database)

const teams = pg.pgTable('teams', { ...ownColumns(), code: pg.text('team_code').unique() })

let nextToken: string | undefined
const members = pg.pgTable(
  'members',
  {
    ...ownColumns(),
    deletedAt: pg.timestamp('deleted_at', { withTimezone: true }),
    name: pg.text('name').notNull(),
    handle: pg.text('handle').unique(),
    row: pg.integer('seat_row'),
    seat: pg.integer('seat'),
    email: pg.text('email'),
    locker: pg.text('locker'),
    badge: pg.text('badge'),
    age: pg.integer('age'),
    months: pg.integer('months').generatedAlwaysAs(sql`age * 12`),
    height: pg.integer('height'),
    shift: pg.customType({ dataType: () => 'int4range' })('shift'),
    teamCode: pg.text('team_code').references(() => teams.code),
    mentorId: pg.uuid('mentor_id').references(() => members.id, { onDelete: 'restrict' }),
    token: pg
      .text('token')
      .unique()
      .$defaultFn(() => nextToken ?? crypto.randomUUID()),
  },
  (table) => [
    pg.unique().on(table.ownerId, table.row, table.seat),
    pg.uniqueIndex('members_email').on(table.ownerId, sql`lower(${table.email})`),
    pg.uniqueIndex('members_locker').on(table.ownerId, table.locker).where(sql`deleted_at is null`),
    pg.check('not_negative', sql`${table.age} >= 0`),
  ],
)
const friends = pg.pgTable(
  'friends',
  { ownerId: pg.text('owner_id'), oneId: pg.uuid('one_id'), otherId: pg.uuid('other_id') },
  () => [pg.check('not_oneself', sql`one_id <> other_id`)],
)

const teamModel = defineModel({ name: 'team', table: teams, fillable: ['code'] })
const memberModel = defineModel({
  name: 'member',
  table: members,
  fillable: [
    ...['name', 'handle', 'row', 'seat', 'email', 'locker', 'badge'],
    ...['age', 'height', 'shift', 'teamCode', 'mentorId'],
  ],
  relations: { friends: manyToMany(members, { pivot: friends, from: 'oneId', to: 'otherId' }) },
})

beforeAll(async () => {
  await createTables(database, { teams, members, friends })
  await database.sql(`
    create extension btree_gist;
    create unique index badges on members (owner_id, upper(trim(badge)));
    alter table members add check (height > 0), add exclude using gist (owner_id with =, shift with &&);

    create table audit (name text check (name <> 'unloggable'));
    create function audit() returns trigger language plpgsql
      as 'begin insert into audit values (new.name); return new; end';
    create trigger audit after insert or update on members for each row execute function audit()`)
})

const unique = () => crypto.randomUUID()

/** The code of the error that a call fails with, and the fields that it names. */
async function refusalOf(call) {
  const error = await call.then(
    () => expect.unreachable(),
    (thrown) => thrown,
  )
  return { code: codeOf(error), fields: error.errors?.map(({ field }) => field) }
}
const conflict = (...fields) => ({ code: 'conflict', fields })
const invalid = (...fields) => ({ code: 'validation_failed', fields })
const IN_USE = { code: 'conflict', fields: undefined }
const BUG = { code: 'internal', fields: undefined }

/** A member with these values is refused, both as a new record and as a change. */
async function expectRefused(records, values, refusal) {
  const { id } = await records.create({ name: 'Bystander' })

  expect(await refusalOf(records.create({ name: 'New', ...values }))).toEqual(refusal)
  expect(await refusalOf(records.update(id, values))).toEqual(refusal)
  expect(await records.find(id)).toMatchObject({ name: 'Bystander', handle: null, seat: null })
}

describe.each(Object.entries(stores))('in %s', (_, repositoryOf) => {
  test("a unique value that another owner holds is a conflict, and isn't quoted", async () => {
    const handle = unique()
    const { id } = await repositoryOf(memberModel, handle).create({ name: 'Ann', handle })
    const records = repositoryOf(memberModel)

    await expectRefused(records, { handle }, conflict('handle'))
    await expect(records.create({ name: 'Bob', handle })).rejects.toThrow(
      /^A member with this handle exists already\.$/,
    )
    await expect(records.create({ name: 'Bob' }, { id })).rejects.toThrow('with this id exists')
  })

  test('a composite key names its fields but the owner, and allows nulls and its own row', async () => {
    const records = repositoryOf(memberModel)
    const { id } = await records.create({ name: 'Ann', row: 1, seat: 2 })

    await expectRefused(records, { row: 1, seat: 2 }, conflict('row', 'seat'))
    await records.update(id, { row: 1, seat: 2 })
    for (const name of ['Bob', 'Cy']) await records.create({ name, row: 1 })
    await repositoryOf(memberModel).create({ name: 'Dee', row: 1, seat: 2 })
  })

  test('a required field may be neither missing nor null', async () => {
    const records = repositoryOf(memberModel)

    await expectRefused(records, { name: null }, invalid('name'))
    await expect(records.create({})).rejects.toThrow('name: is required')
  })

  test('a value must fit its column', async () => {
    await expectRefused(repositoryOf(memberModel), { age: 2 ** 31, seat: 1 }, invalid('age'))
    await expectRefused(repositoryOf(memberModel), { mentorId: 'abc' }, invalid('mentorId'))
  })

  test('a foreign key must point to a record', async () => {
    await expectRefused(repositoryOf(memberModel), { teamCode: unique() }, invalid('teamCode'))
    await expectRefused(repositoryOf(memberModel), { mentorId: unique() }, invalid('mentorId'))
  })

  test('a record that others refer to can be neither deleted nor given another key', async () => {
    const [ownTeams, records] = [repositoryOf(teamModel), repositoryOf(memberModel)]
    const team = await ownTeams.create({ code: unique() })
    const mentor = await records.create({ name: 'Ann', teamCode: team.code })
    const pupil = await records.create({ name: 'Bob', mentorId: mentor.id })

    expect(await refusalOf(ownTeams.delete(team.id))).toEqual(IN_USE)
    expect(await refusalOf(ownTeams.update(team.id, { code: unique() }))).toEqual(IN_USE)
    expect(await refusalOf(records.forceDelete(mentor.id))).toEqual(IN_USE)

    for (const { id } of [pupil, mentor]) await records.forceDelete(id)
    await ownTeams.delete(team.id)
  })

  test('resourceRoutes answers 409 with the field, also under an Idempotency-Key', async () => {
    const [owner, fields] = [unique(), z.object({ code: z.string() })]
    const routes = resourceRoutes({
      path: '/teams',
      model: teamModel,
      validator: { create: fields, update: fields },
      presenter: { schema: fields, present: ({ code }) => ({ code }) },
      user: () => owner,
      repository: () => repositoryOf(teamModel, owner),
    })
    const post = (headers) =>
      routes.request('/teams', { method: 'POST', headers, body: JSON.stringify({ code: owner }) })

    expect((await post({ 'Idempotency-Key': 'first' })).status).toBe(201)
    expect((await post({ 'Idempotency-Key': 'first' })).status).toBe(200)
    for (const headers of [{}, { 'Idempotency-Key': 'second' }]) {
      expect(await (await post(headers)).json()).toMatchObject({
        status: 409,
        code: 'conflict',
        errors: [{ field: 'code', message: 'is already taken' }],
      })
    }
  })
})

describe('what only Postgres knows', () => {
  const incompressible = (bytes) =>
    createHash('shake256', { outputLength: bytes / 2 }).digest('hex')

  test.each([
    [
      'an index on an expression',
      { email: 'ann@example.com' },
      { email: 'ANN@example.com' },
      conflict('email'),
    ],
    [
      'an index that only a migration declares',
      { badge: 'a' },
      { badge: ' A ' },
      conflict('badge'),
    ],
    ['an exclusion', { shift: '[9,17)' }, { shift: '[16,20)' }, conflict('shift')],
    ['a check', {}, { age: -1 }, invalid('age')],
    ['a check that only a migration declares', {}, { height: 0 }, invalid('height')],
    ['a generated column that overflows', {}, { age: 2 ** 30 }, invalid('age')],
    ['a type of its own', {}, { shift: 'nights' }, invalid('shift')],
    ['a text too long for its index', {}, { handle: incompressible(4000) }, invalid('handle')],
    ['a text too long for any index', {}, { handle: incompressible(20_000) }, invalid('handle')],
  ])('%s', async (_, existing, values, refusal) => {
    const records = stores.Postgres(memberModel)
    await records.create({ name: 'Ann', ...existing })

    await expectRefused(records, values, refusal)
  })

  test('a record cannot be restored once its unique value has been taken', async () => {
    const records = stores.Postgres(memberModel)
    const { id } = await records.create({ name: 'Ann', locker: '7' })
    await records.delete(id)
    await records.create({ name: 'Bob', locker: '7' })

    expect(await refusalOf(records.restore(id))).toEqual(conflict('locker'))
  })

  test("a link that breaks the pivot's check is a conflict", async () => {
    const records = stores.Postgres(memberModel)
    const { id } = await records.create({ name: 'Ann' })
    const friend = await records.create({ name: 'Bob' })

    expect(await records.setLink(id, ['friends', friend.id], true)).toBe(true)
    await expect(records.setLink(id, ['friends', id], true)).rejects.toMatchObject({
      code: 'conflict',
    })
  })

  test("a trigger's violation stays a bug", async () => {
    await expectRefused(stores.Postgres(memberModel), { name: 'unloggable' }, BUG)
  })

  test('a clash of values that no caller chose stays a bug, and quotes nothing', async ({
    onTestFinished,
  }) => {
    const records = stores.Postgres(memberModel)
    nextToken = unique()
    onTestFinished(() => {
      nextToken = undefined
    })
    await records.create({ name: 'Ann' })

    const error = await records.create({ name: 'my secret' }).catch((thrown) => thrown)

    expect(error.message).toBe('Postgres answered SQLSTATE 23505 on members_token_unique')
    expect(error.cause).toBeUndefined()
  })

  test('a required column that the model cannot fill stays a bug', async () => {
    const records = stores.Postgres({ ...memberModel, fillable: [] })

    expect(await refusalOf(records.create({ name: 'Ann' }))).toEqual(BUG)
  })
})
