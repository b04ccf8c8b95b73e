import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { tempFolder } from '../support/shared.ts'

const pathOf = (name) =>
  fileURLToPath(import.meta.resolve(name === 'fstop' ? '../../src/index.ts' : name))

test('the examples in docs/repositories.md give what the page says', async () => {
  const page = await readFile('docs/repositories.md', 'utf8')
  const examples = [...page.matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code).join('\n')
  const program = examples
    .replaceAll(/ from '(.+)'$/gm, (_, name) => ` from ${JSON.stringify(pathOf(name))}`)
    .replaceAll(/^(.+) \/\/ → (.+)$/gm, 'claims.push([$1, $2])')

  const file = join(await tempFolder(), 'examples.ts')
  await writeFile(file, `export const claims = []\n${program}`)
  const { claims } = await import(file)

  expect(claims).toHaveLength(examples.split('// →').length - 1)
  for (const [actual, claimed] of claims) expect(actual).toEqual(claimed)
})
