// Second runs and failing tools: the checkout ends up right, or exactly as it was.
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { migrate } from '../../src/cli/migrations.ts'
import { copyCheckout } from '../cli/generator/checkout-copy.ts'
import { startDatabase } from '../support/database.ts'
import { FSTOP, shell, succeed } from './commands.ts'

const makeDemo = (fields) =>
  `${FSTOP} make:entity Demo --fields '${fields.replaceAll("'", "'\\''")}'`

async function expectRefusal(copy, line, reason) {
  const before = copy.state()

  expect(await shell(copy, line)).toEqual({ status: 1, output: expect.stringMatching(reason) })
  expect(copy.state()).toEqual(before)
}

test('a second run needs --force, adds nothing twice, and loses no column', async () => {
  const copy = await copyCheckout()
  const first = makeDemo('title:text,stars:integer?')
  await succeed(copy, first)
  copy.edit('src/demos/demo-feature.ts', 'max: 60', 'max: 7')
  const before = copy.state()

  await expectRefusal(copy, first, /already exist\. Add --force/)
  await succeed(copy, `${first} --force`)
  await succeed(copy, `${FSTOP} make:repository demo --force`)
  expect(copy.state()).toEqual(before)

  await succeed(copy, `${first} --force --limit 5/1m`)
  expect(copy.read('src/demos/demo-feature.ts').match(/create:.*/g)).toEqual([
    "create: [{ name: 'creates', max: 5, window: '1m' }],",
  ])

  await expectRefusal(copy, `${makeDemo('title:text')} --force`, /lose data.*DROP COLUMN "stars"/)
  await expectRefusal(copy, `${makeDemo('title:text,stars:text?')} --force`, /could lose data/)
  await expectRefusal(
    copy,
    `${makeDemo('name:text?,stars:integer?')} --force`,
    /renamed or dropped/,
  )
  await expectRefusal(copy, `${FSTOP} make:repository Demo --model Album --force`, /of its own/)
})

test('a repository with rows grows into an entity, and is removed again', async () => {
  const copy = await copyCheckout()
  const database = await startDatabase({ migrated: false })
  onTestFinished(database.stop)
  const migrateCopy = () => migrate(database.url, join(copy.root, 'drizzle'))
  const source = () => Object.entries(copy.state()).filter(([path]) => path.startsWith('src'))
  const original = source()

  await succeed(copy, `${FSTOP} make:repository Demo --fields 'title:text,status:enum(open)'`)
  await migrateCopy()
  await database.sql("insert into users (id) values ('ann')")
  await database.sql(
    "insert into demos (id, owner_id, title, status) values (gen_random_uuid(), 'ann', 'Lake', 'open')",
  )

  const body = 'Dusk\'s "DROP TABLE"; NOT NULL, `$' + "{a}` $& \\ from '~/src'"
  const fields = [
    'title:text,status:enum(open,closed),up:belongsTo(Demo)?',
    `body:text=${JSON.stringify(body)},meta:json=${JSON.stringify([body])}`,
  ].join()
  await expectRefusal(copy, `${makeDemo(`${fields},stars:integer`)} --force`, /new field stars/)
  await succeed(copy, `${makeDemo(fields)} --force --soft-deletes`)
  await migrateCopy()

  expect(copy.read('src/container.ts').match(/readonly demos/g)).toHaveLength(1)
  expect(
    await database.sql("select indexdef from pg_indexes where indexname = 'demos_search_index'"),
  ).toEqual([{ indexdef: expect.stringContaining('_words__folded') }])
  expect(
    await database.sql(
      "update demos set status = 'closed' returning body, meta, _words__folded as words",
    ),
  ).toEqual([{ body, meta: [body], words: expect.stringMatching(/lake\sdusk/i) }])
  await expect(database.sql("update demos set status = 'lost'")).rejects.toThrow('status_check')
  await expectRefusal(copy, `${makeDemo(fields.replace('open,', ''))} --force`, /hold open in/)

  await succeed(copy, `${FSTOP} remove:entity Demo --force`)
  await migrateCopy()

  expect(source()).toEqual(original)
  expect(await database.sql("select to_regclass('demos') as demos")).toEqual([{ demos: null }])
})

test('a repository with limits on its writes does not turn read-only', async () => {
  const copy = await copyCheckout()
  await succeed(copy, `${FSTOP} make:repository Demo --model Album`)

  await expectRefusal(copy, `${FSTOP} make:repository Demo --model Photo --force`, /read-only/)
})

test.each([
  ['drizzle-kit fails', 'drizzle.config.ts', "'postgresql'", "'broken'", /drizzle-kit failed/],
  [
    'another table has changed',
    'src/albums/album-table.ts',
    'albums_created',
    'albums_made',
    /Another table/,
  ],
  ['Biome fails', 'biome.json', /$/, '} broken\r\n', /Biome failed/],
  [
    'the code does not compile',
    'src/container.ts',
    /$/,
    'const = \r\n',
    /not compile.*container\.ts/s,
  ],
])('everything is taken back if %s', async (_, path, before, after, reason) => {
  const copy = await copyCheckout()
  copy.edit(path, before, after)

  await expectRefusal(copy, makeDemo('title:text'), reason)
})

test('a name that clashes, in either direction, changes nothing', async () => {
  const copy = await copyCheckout()
  await succeed(copy, `${FSTOP} make:entity PayEnvelope`)

  for (const [name, reason] of [
    ['Pay', 'schema PayEnvelope exists'],
    ['PageOfAlbums', 'schema PageOfAlbums exists'],
    ['Timeline', 'operation getTimeline exists'],
    ['Link', 'src/container.ts has another use for the name links'],
    ['Row', 'another use for the name Row'],
  ]) {
    await expectRefusal(copy, `${FSTOP} make:entity ${name}`, reason)
  }
})
