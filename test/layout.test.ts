// The linter holds the layout. These tests make sure that its patterns really catch a bad import.
import { dirname, posix } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { copyCheckout } from './cli/generator/checkout-copy.ts'
import { shell } from './generated/commands.ts'

/** A new file in the first folder imports the second file. */
const REFUSED = [
  ['lib', 'errors.ts'],
  ['limits/upstash', 'proxies/cache.ts'],
  ['limits', 'principal.ts'],
  ['client', 'errors.ts'],
  ['client/library', 'photos/photo-model.ts'],
  ['repository', 'auth/scopes.ts'],
  ['repository/drizzle', 'schema/user-table.ts'],
  ['media/store', 'http/context.ts'],
  ['proxies', 'repository/model.ts'],
  ['schema', 'albums/album-table.ts'],
  ['auth', 'http/context.ts'],
  ['http/body', 'media/image-type.ts'],
  ['http', 'container.ts'],
  ['http/query', 'app.ts'],
  ['config', 'photos/photo-feature.ts'],
  ['albums', 'photos/photo-model.ts'],
  ['sync', 'albums/album-model.ts'],
  ['photos/upload', 'users/user-repository.ts'],
  ['users', 'web/format.ts'],
  ['housekeeping', 'admin/status.ts'],
  ['restore', 'housekeeping/reread.ts'],
  ['photos', 'restore/guard.ts'],
  ['limits', 'plan/plan.ts'],
  ['admin', 'web/format.ts'],
  ['web/views', 'restore/sweep.ts'],
  ['comments', 'container.ts'],
  ['comments', 'cli/paths.ts'],
]

const ALLOWED = [
  ['limits/upstash', 'limits/memory/ledger.ts'],
  ['http/query', 'http/context.ts'],
  ['photos/upload', 'albums/album-table.ts'],
  ['comments', 'photos/photo-model.ts'],
]

const probeFor = ([folder, target]) => `src/${folder}/imports-${target.replaceAll('/', '-')}`
let report: string

beforeAll(async () => {
  const copy = await copyCheckout(['src'])

  for (const pair of [...REFUSED, ...ALLOWED]) {
    const path = posix.relative(dirname(probeFor(pair)), `src/${pair[1]}`)
    copy.write(probeFor(pair), `export type * from '${path}'\n`)
  }
  copy.write('src/lib/hen.ts', "import type { Egg } from './egg.ts'\nexport type Hen = Egg[]\n")
  copy.write('src/lib/egg.ts', "import type { Hen } from './hen.ts'\nexport type Egg = Hen[]\n")

  report = (await shell(copy, 'npx biome lint --reporter=concise --max-diagnostics=none src'))
    .output
})

const complaintsAbout = (path) => report.split('\n').filter((line) => line.includes(`${path}:`))

test.each(REFUSED)('%s may not import %s', (...pair) => {
  expect(complaintsAbout(probeFor(pair))).toEqual([expect.stringContaining('Imports point down')])
})

test.each(ALLOWED)('%s may import %s', (...pair) => {
  expect(complaintsAbout(probeFor(pair))).toEqual([])
})

test('files may not form a circle, even of types', () => {
  expect(complaintsAbout('src/lib/hen.ts')).toEqual([expect.stringContaining('noImportCycles')])
})
