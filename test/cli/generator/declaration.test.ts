// What a second run makes of a declaration that was edited, and of the wiring of versions 1 and 2.
import { readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, beforeEach, expect, test } from 'vitest'
import { memberOf } from '../../../src/cli/generator/feature-source.ts'
import { RELEASES } from '../../released/releases.ts'
import { blueprintOf, type CheckoutCopy, copyCheckout } from './checkout-copy.ts'

const FEATURE = 'src/demos/demo-feature.ts'
const CONTAINER = 'src/container.ts'
const PLANS = 'src/limits/built-in-plans.ts'

const EDITED = `// Ours.
import { CRUD_ACCESS } from '../auth/access-lists.ts'
import type { Feature } from '../config/feature.ts'
import { MiB } from '../lib/bytes.ts'

const FEW = [{ name: 'few', max: 3, window: '1h' }] as const

export const demoFeature: Feature<DemoRepository> = {
  access: { ...CRUD_ACCESS, publish: 'photos:write' },

  limits: (plan) => ({
    create: [{ name: 'creates', max: 7, window: '10m' }],
    update: plan === 'pro' ? [] : FEW,
  }),

  // By size.
  costs: () => ({ bytes: { create: () => MiB } }),
}
`

let copy: CheckoutCopy
let original: Record<string, string>

beforeAll(async () => {
  copy = await copyCheckout()
  original = { [CONTAINER]: copy.read(CONTAINER), [PLANS]: copy.read(PLANS) }
})

beforeEach(() => {
  for (const [path, text] of Object.entries(original)) copy.write(path, text)
  for (const folder of ['src/demos', 'stubs'])
    rmSync(join(copy.root, folder), { recursive: true, force: true })
})

const makeDemo = (order = {}) => blueprintOf(copy, 'entity', { name: 'Demo', ...order })
const declarationOf = async (order?) => (await makeDemo(order)).read(FEATURE)
const ruledMethods = (source) => memberOf(source, 'limits').match(/(?<=^ *)\w+(?=: (\[|plan))/gm)

function wireAsReleased(createRules) {
  const above = (marker) => new RegExp(`(?=^ *// fstop make: new ${marker})`, 'm')
  const imported = "import { DEMO_ACCESS, type DemoRepository } from './demos/demo-repository.ts'\n"

  copy.edit(CONTAINER, /^/, imported)
  copy.edit(CONTAINER, above('access lists'), '  demos: DEMO_ACCESS,\n')
  copy.edit(PLANS, above('limits'), `    'demos.create': ${createRules},\n`)
  copy.edit(PLANS, above('limits'), "    'demos.delete': [WRITES],\n")
}

test('a new one has a rule for each write, and syncs only if asked', async () => {
  const plain = await declarationOf()
  const full = await declarationOf({ softDeletes: true, sync: true })

  expect(ruledMethods(plain)).toEqual(['create', 'update', 'delete'])
  expect(memberOf(plain, 'sync')).toBeUndefined()
  expect(ruledMethods(full)).toEqual(['create', 'update', 'delete', 'restore', 'forceDelete'])
  expect(memberOf(full, 'sync')).toContain("type: 'demo'")
})

test('an edited one keeps all but its access, which follows the new contract', async () => {
  copy.write(FEATURE, EDITED)
  const source = await declarationOf()

  expect(memberOf(source, 'access')).toBe('access: { ...CRUD_ACCESS },')
  expect(source).toMatch(/^\/\/ Ours\.\n.*import \{ MiB \}.*const FEW =/s)
  expect(source).toContain(EDITED.slice(EDITED.indexOf('  limits:')))
})

test('an edited one gains what the flags ask for', async () => {
  copy.write(FEATURE, EDITED)
  const source = await declarationOf({ softDeletes: true, sync: true, limit: '5/1m' })

  expect(ruledMethods(source)).toEqual(['create', 'update', 'restore', 'forceDelete'])
  expect(source).toContain('create: [{"name":"creates","max":5,"window":"1m"}],')
  expect(source).toContain('Feature<DemoRepository, DemoModel>')
  expect(memberOf(source, 'sync')).toContain("type: 'demo'")
})

test('one that syncs goes on syncing under its own type', async () => {
  const synced = (await declarationOf({ sync: true })).replace("type: 'demo'", "type: 'sample'")
  copy.write(FEATURE, synced)

  for (const sync of [false, true]) {
    expect(memberOf(await declarationOf({ sync }), 'sync')).toBe(memberOf(synced, 'sync'))
  }
})

test('--limit does not replace rules that were written by hand', async () => {
  copy.write(FEATURE, EDITED.replace(/create: \[.*/, 'create: FEW,'))

  await expect(makeDemo({ limit: '5/1m' })).rejects.toThrow(`--limit out, and edit ${FEATURE}`)
})

test("a released version's access list and rules move to the declaration", async () => {
  wireAsReleased("[{ name: 'creates', max: 7, window: '10m' }]")
  const blueprint = await makeDemo()

  expect(blueprint.read(CONTAINER)).not.toContain('DEMO_ACCESS')
  expect(blueprint.read(PLANS)).toBe(original[PLANS])
  expect(ruledMethods(blueprint.read(FEATURE))).toEqual(['create', 'delete'])
  expect(blueprint.read(FEATURE)).toContain("create: [{ name: 'creates', max: 7, window: '10m' }]")
})

test('a released rule that needs more of its file stays there', async () => {
  wireAsReleased('[OUR_RULE]')

  expect((await makeDemo()).read(PLANS)).toContain("'demos.create': [OUR_RULE]")
  await expect(makeDemo({ limit: '5/1m' })).rejects.toThrow(`--limit out, and edit ${PLANS}`)
})

test("a project's feature.stub from version 2 is used for --sync alone, and gains rules", async () => {
  const stub = readFileSync(join(RELEASES[1].folder, 'stubs/feature.stub'), 'utf8')
  copy.write('stubs/feature.stub', stub.replace('sync: {', "sync: { columns: ['id'],"))
  const synced = await declarationOf({ sync: true })

  expect(memberOf(await declarationOf(), 'sync')).toBeUndefined()
  expect(memberOf(synced, 'sync')).toContain("columns: ['id']")
  expect(ruledMethods(synced)).toEqual(['create', 'update', 'delete'])
  expect(synced).not.toContain('DEMO_ACCESS')
})

test("--sync is refused if a project's feature.stub would leave it out", async () => {
  copy.write('stubs/feature.stub', 'export const {{name}}Feature = {\n  access: {},\n}\n')

  await expect(makeDemo({ sync: true })).rejects.toThrow('has no {{#syncs}}')
})
