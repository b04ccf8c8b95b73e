// Changing and removing a resource whose table may have rows. No tool runs here.
import { globSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { Blueprint } from '../../../src/cli/generator/blueprint.ts'
import { Checkout } from '../../../src/cli/generator/checkout.ts'
import { removeEntity } from '../../../src/cli/generator/removal.ts'
import { make, remove } from '../../../src/cli/generator/run.ts'
import { blueprintOf, type CheckoutCopy, copyCheckout } from './checkout-copy.ts'

const FIELDS = 'note:text?,status:enum(open,closed)'
const SNAPSHOT = {
  columns: { note: { notNull: false }, status: { notNull: true } },
  checkConstraints: { demos_status_check: { value: `"demos"."status" in ('open', 'closed')` } },
}
const WIRING = ['src/container.ts', 'src/app.ts', 'src/limits/built-in-plans.ts']

let copy: CheckoutCopy
let beforeLoner: string[]
let state: object

async function add(kind, order) {
  const { files, edits } = await blueprintOf(copy, kind, order)
  for (const [path, text] of [...files, ...edits]) copy.write(path, text)
}

beforeAll(async () => {
  copy = await copyCheckout()
  await add('entity', { name: 'Demo', fields: FIELDS })
  await add('repository', { name: 'Archive', model: 'Demo' })
  copy.write(
    'drizzle/meta/9999_snapshot.json',
    JSON.stringify({ tables: { 'public.demos': SNAPSHOT } }),
  )

  beforeLoner = WIRING.map(copy.read)
  await add('entity', { name: 'Loner', sync: true })
  // As version 2 wired it.
  copy.edit(WIRING[0], /(?=^ *\/\/ fstop make: new access)/m, '  loners: LONER_ACCESS,\n')
  copy.edit(WIRING[2], /(?=^ *\/\/ fstop make:)/m, "    'loners.delete': [WRITES],\n")
  state = copy.state()
})
afterAll(() => expect(copy.state()).toEqual(state))

const remake = (fields) =>
  make('entity', { name: 'Demo', fields, force: true, dryRun: true }, copy.root)

test.each([
  [`${FIELDS},stars:integer`, 'need a value for the new field stars. Give it a default'],
  [`${FIELDS},photo:belongsTo(Photo)`, 'new field photoId. Make it optional'],
  ['note:text=Hello,status:enum(open,closed)', 'can hold null in note'],
  ['note:text?,status:enum(open,done)', 'can hold closed in status'],
])('the rows would not fit %s', (fields, reason) => expect(remake(fields)).rejects.toThrow(reason))

test.each([
  `${FIELDS},stars:integer=0`,
  `${FIELDS},stars:integer?`,
  'note:text?,status:enum(new,open,closed)?',
])('the rows fit %s', async (fields) => {
  expect(await remake(fields)).toContain('NNNN_alter_demos.sql')
})

test("a validator takes an existing model's enum, whole or picked", async () => {
  for (const fields of [undefined, 'status:enum(open, closed)']) {
    const { files } = await blueprintOf(copy, 'validator', { name: 'Edit', model: 'Demo', fields })

    expect(files.get('src/demos/edit-validator.ts')).toContain('status: z.enum(["open","closed"]),')
  }
})

test('a removal takes out all that was added, and nothing else', async () => {
  const blueprint = new Blueprint(new Checkout(copy.root))
  await removeEntity(blueprint, 'loner')

  expect(WIRING.map((path) => blueprint.read(path))).toEqual(beforeLoner)
  expect(blueprint.removals).toEqual(globSync('{src,test}/loners/*', { cwd: copy.root }).sort())
  expect(blueprint.migration).toMatchObject({ name: 'drop_loners' })
})

test("removing a second repository leaves its model's table", async () => {
  const report = await remove({ name: 'ArchiveRepository', dryRun: true }, copy.root)

  expect(report).toContain('delete  src/archives/archive-feature.ts')
  expect(report).not.toMatch(/demos|\.sql/)
})

test.each([
  [{ name: 'Loner' }, "every user's rows in loners. Add --force"],
  [{ name: 'Demo', force: true }, 'still used by src/archives/archive-feature.ts'],
  [{ name: 'Album', force: true }, 'built in'],
  [{ name: 'Limit', force: true }, 'no generated Limit'],
  [{ name: '../demos', force: true }, 'not a valid name'],
])('removing %j is refused', (order, reason) =>
  expect(remove(order, copy.root)).rejects.toThrow(reason),
)
