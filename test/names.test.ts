// One name means one thing, and whatever the package exports comes with an example.
import { globSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../src/cli/paths.ts'

const DECLARATION =
  /(\/\*\*(?:(?!\*\/).)*\*\/\n)?^export (?:async )?(?:interface|type|class|function\*?|const) (\w+)/gms

const read = (path) => readFileSync(join(PACKAGE_ROOT, path), 'utf8')
const exportsIn = (path) =>
  [...read(path).matchAll(DECLARATION)].map(([, comment = '', name]) => ({ path, name, comment }))

/** A resource that is generated later may take any free name, so only these folders are judged. */
const FOLDERS =
  'albums,auth,cli,config,health,housekeeping,http,lib,limits,media,photos,plan,proxies,repository,restore,schema,sync,turn-taking,users,web,webhook'
const declared = globSync(['src/*.ts', `src/{${FOLDERS}}/**/*.{ts,tsx}`], {
  cwd: PACKAGE_ROOT,
}).flatMap(exportsIn)

test('no two files export the same name', () => {
  const clashes = [...Map.groupBy(declared, ({ name }) => name)]
    // A function's overloads are all in one file.
    .filter(([, places]) => new Set(places.map(({ path }) => path)).size > 1)
    .map(([name, places]) => `${name}: ${places.map(({ path }) => basename(path))}`)

  expect(declared.map(({ name }) => name)).toContain('Plan')
  expect(clashes).toEqual([])
})

test('each export of the package has an @example', () => {
  const entries = read('src/index.ts') + read('src/proxies/index.ts')
  const names = [...entries.matchAll(/\{(.*?)\}/gs)].flatMap(([, list]) =>
    list.split(',').flatMap((entry) => entry.match(/\w+(?=\s*$)/) ?? []),
  )
  const documented = declared.filter(({ comment }) => comment.includes('@example'))

  expect(names).toContain('rateLimited')
  expect(names.filter((name) => !documented.some((one) => one.name === name))).toEqual([])
})
