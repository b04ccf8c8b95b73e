// What each command plans and refuses. Runs that need Biome and drizzle-kit are in test/generated.
import { execFileSync } from 'node:child_process'
import { readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { make } from '../../../src/cli/generator/run.ts'
import { PACKAGE_ROOT } from '../../../src/cli/paths.ts'
import { parsePlans } from '../../../src/config/parse-plans.ts'
import { RELEASES } from '../../released/releases.ts'
import { tempFolder } from '../../support/shared.ts'
import { blueprintOf, type CheckoutCopy, copyCheckout } from './checkout-copy.ts'

describe('without writing', () => {
  let copy: CheckoutCopy
  let before: object

  beforeAll(async () => {
    copy = await copyCheckout()
    before = copy.state()
  })
  afterAll(() => expect(copy.state()).toEqual(before))

  test('a dry run shows the plan, from any folder of the checkout', async () => {
    const order = { name: 'DemoCategory', fields: 'title:text', dryRun: true }

    expect(await make('entity', order, join(copy.root, 'src/albums'))).toBe(
      `create  src/demo-categories/demo-category-table.ts
create  src/demo-categories/demo-category-model.ts
create  src/demo-categories/demo-category-repository.ts
create  src/demo-categories/stored-demo-category-repository.ts
create  src/demo-categories/demo-category-feature.ts
create  src/demo-categories/demo-category-validator.ts
create  src/demo-categories/demo-category-presenter.ts
create  src/demo-categories/demo-category-routes.ts
create  test/demo-categories/demo-category-routes.test.ts
update  src/container.ts
update  src/app.ts
create  drizzle/NNNN_create_demo_categories.sql

This was a dry run: nothing was written.`,
    )
  })

  test('a repository brings its model and migration only if the model is new', async () => {
    const fresh = await blueprintOf(copy, 'repository', { name: 'DemoRepository' })
    const onAlbums = await blueprintOf(copy, 'repository', { name: 'Demo', model: 'AlbumModel' })

    expect(fresh.migration.table).toBe('demos')
    expect(onAlbums.migration).toBeUndefined()
    expect([...onAlbums.files.keys()]).toEqual([
      'src/demos/demo-repository.ts',
      'src/demos/stored-demo-repository.ts',
      'src/demos/demo-feature.ts',
    ])
    expect(onAlbums.read('src/demos/demo-feature.ts')).toContain('create: [')
  })

  test.each([
    ['5/1m', { max: 5, window: '1m' }],
    [' 100 / h', { max: 100, window: '1h' }],
    ['5000/1d', { max: 5000, window: '1d', algorithm: 'bucket' }],
  ])('--limit %s is the rule of create, and is printed for PLANS', async (limit, rule) => {
    const { notes } = await blueprintOf(copy, 'entity', { name: 'Demo', limit })
    const limits = JSON.parse(`{${notes.find((note) => note.includes('"demos.create"'))}}`)

    expect(limits).toEqual({ 'demos.create': [{ name: 'creates', ...rule }] })
    expect(parsePlans({ free: { limits } }, ['demos.create']).free.limits).toMatchObject({
      'demos.create': [{ max: rule.max }],
    })
  })

  test.each(['Photo', 'User'])('a repository on %s only reads', async (model) => {
    const { files, edits } = await blueprintOf(copy, 'repository', { name: 'Demo', model })

    expect(files.get('src/demos/stored-demo-repository.ts')).toContain('extends BaseRepository')
    expect(files.get('src/demos/demo-feature.ts')).not.toContain('limits')
    expect([...edits.keys()]).toEqual(['src/container.ts'])
  })

  test.each(['PriceChange', 'Feed', 'Feature', 'Table', 'Usage'])(
    'the name %s is free',
    async (name) => {
      const { migration } = await blueprintOf(copy, 'entity', { name })

      expect(migration.name).toMatch(/^create_/)
    },
  )

  test("a presenter shows a model's fillable fields, and none of the hidden ones", async () => {
    const { files } = await blueprintOf(copy, 'presenter', { name: 'Demo', model: 'Photo' })
    const shown = files.get('src/photos/demo-presenter.ts').match(/(?<=demo\.)\w+/g)

    expect(shown).toEqual([
      'id',
      'caption',
      'filename',
      'favorite',
      'thumbhash',
      'metadata',
      'public',
      'takenOffset',
      'latitude',
      'longitude',
      'createdAt',
      'updatedAt',
    ])
  })

  test.each([
    ['entity', { name: 'Photo' }, 'built-in photos'],
    ['entity', { name: 'albums' }, 'built-in albums'],
    ['repository', { name: 'UserRepository' }, 'built-in users'],
    ['presenter', { name: 'Change' }, 'built-in changes'],
    ['entity', { name: 'Limit' }, 'src/limits holds other code'],
    ['entity', { name: 'AlbumPhoto' }, 'table album_photos exists'],
    ['repository', { name: 'Demo', model: 'Deletion' }, 'table deletions exists'],
    ['entity', { name: 'Upload' }, 'built-in uploads'],
    ['entity', { name: 'Share' }, 'built-in shares'],
    ['entity', { name: 'Tag' }, 'built-in tags'],
    ['entity', { name: 'Demo', fields: 'a:belongsTo(Missing)' }, 'Missing cannot be a parent'],
    ['entity', { name: 'Demo', fields: 'a:belongsTo(User)' }, 'User cannot be a parent'],
    ['entity', { name: 'Demo', fields: 'a:belongsTo(Demo)' }, 'Write a:belongsTo(Demo)?'],
    ['entity', { name: 'Demo', fields: `${'a'.repeat(50)}:belongsTo(Photo)` }, 'shorter name'],
    ['entity', { name: 'Demo', limit: 'often' }, 'such as 5/1m'],
    ['entity', { name: 'Demo', limit: '0/1m' }, 'would let nothing be created'],
    ['entity', { name: 'Health' }, 'built-in health'],
    ['entity', { name: 'Map' }, 'Map, which JavaScript reserves'],
    ['entity', { name: 'Argument' }, 'arguments, which JavaScript reserves'],
    ['criteria', { name: 'New' }, 'new, which JavaScript reserves'],
    ['criteria', { name: 'Demo', model: 'Missing' }, 'no model Missing'],
    ['validator', { name: 'Demo', model: 'Album', fields: 'title:text' }, 'no field title:text'],
  ])('make:%s %j is refused, even by force', async (kind, order, reason) => {
    await expect(make(kind, { ...order, force: true }, copy.root)).rejects.toThrow(reason)
  })
})

describe('in a checkout that was changed', () => {
  test.each([
    [
      'a file exists',
      (copy) => copy.write('src/demos/demo-routes.ts', '//'),
      'demo-routes.ts already exists. Add --force',
    ],
    [
      'a marker is gone',
      (copy) => copy.edit('src/app.ts', /.*fstop make.*/, ''),
      'src/app.ts has lost its marker',
    ],
    [
      'drizzle-kit would miss the table',
      (copy) => copy.setFolders({ features: 'app' }),
      'drizzle.config.ts would not find app/demos/demo-table.ts',
    ],
    [
      'a folder is outside it',
      (copy) => copy.setFolders({ tests: 'test/../..' }),
      'fstop.folders.tests: must be a folder inside',
    ],
    ['a setting is misspelt', (copy) => copy.setFolders({ feature: 'src' }), '"feature"'],
    [
      'a stub is wrong',
      (copy) => copy.write('stubs/model.stub', '{{nmae}}'),
      'model.stub, {{nmae}} is not a placeholder',
    ],
    [
      'a file is in the way of a folder',
      (copy) => copy.write('test/demos', ''),
      'Nothing was changed',
    ],
    [
      'it is the installed package',
      (copy) => rmSync(join(copy.root, 'drizzle.config.ts')),
      'is not in a checkout',
    ],
  ])('nothing is written if %s', async (_, change, reason) => {
    const copy = await copyCheckout()
    change(copy)
    const before = copy.state()

    await expect(make('entity', { name: 'Demo' }, copy.root)).rejects.toThrow(reason)
    expect(copy.state()).toEqual(before)
  })

  test.each([
    [{ fields: 'photo:belongsTo(Photo)' }, 'table.stub has no {{#parents}}, which belongsTo needs'],
    [{ softDeletes: true }, 'table.stub has no {{#softDeletes}}, which --soft-deletes needs'],
  ])('%j is refused while a stub of version 1 would leave it out', async (order, reason) => {
    const copy = await copyCheckout()
    copy.write('stubs/table.stub', readFileSync(join(RELEASES[0].folder, 'stubs/table.stub')))

    await expect(make('entity', { name: 'Demo', ...order }, copy.root)).rejects.toThrow(reason)
  })

  test('a stub overrides the built-in one, however it was saved', async () => {
    const copy = await copyCheckout()
    copy.setFolders({ features: './src\\features/', stubs: 'tools/stubs' })
    await make('stubs', {}, copy.root)
    const stub = `// Ours\n${copy.read('tools/stubs/validator.stub')}`.replaceAll('\n', '\r\n')

    for (const encoding of ['utf8', 'utf16le']) {
      copy.write('tools/stubs/validator.stub', Buffer.from(`\ufeff${stub}`, encoding))
      const { files } = await blueprintOf(copy, 'validator', { name: 'Demo', fields: 'n:integer' })

      expect(files.get('src/features/demos/demo-validator.ts')).toMatch(
        /^\/\/ Ours\nimport .*'\.\.\/\.\.\/repository\/rules\.ts'.*\(\{\n {2}n: integer\(\),\n\}\)/s,
      )
    }
  })
})

test('outside a checkout, the command says so and fails', async () => {
  const args = [join(PACKAGE_ROOT, 'src/cli/main.ts'), 'make:entity', 'Demo']
  const options = { cwd: await tempFolder(), stdio: 'pipe' }

  expect(() => execFileSync(process.execPath, args, options)).toThrow(
    expect.objectContaining({ status: 1, message: expect.stringContaining('not in a checkout') }),
  )
})
