// Runs the TypeScript of docs/mobile.md and docs/uploads.md.
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { sha256Of, signUp } from './support/api.ts'
import { uniqueJpeg } from './support/images.ts'
import { tempFolder } from './support/shared.ts'
import { useWorker } from './support/worker.ts'

const worker = useWorker()

async function recipesFor({ token }) {
  const pages = await Promise.all(
    ['mobile', 'uploads'].map((name) => readFile(`docs/${name}.md`, 'utf8')),
  )
  const examples = [...pages.join('').matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code)
  const program = examples
    .join('\n')
    .replaceAll(
      / from '(\w.+)'$/gm,
      (_, name) => ` from ${JSON.stringify(fileURLToPath(import.meta.resolve(name)))}`,
    )

  const file = join(await tempFolder(), 'recipes.ts')
  await writeFile(file, `const [api, token] = ${JSON.stringify([worker.url, token])}\n${program}`)
  return import(file)
}

test('the recipes back up a small and a large file, show them, edit them and sync', async () => {
  const user = await signUp(worker)
  const { backUp, backUpLarge, gridPage, markFavorites, sync } = await recipesFor(user)
  const [small, large] = [uniqueJpeg(), uniqueJpeg({ bytes: 11_000_000 })]
  const local = { records: new Map() }

  const ids = [
    await backUp(new File([small], 'a.jpg'), sha256Of(small)),
    // In Node, tus-js-client takes a Buffer where a browser's takes a File.
    await backUpLarge(Object.assign(large, { name: 'b.jpg' }), sha256Of(large)),
  ]
  expect(await backUp(new File([], ''), sha256Of(small))).toBe(ids[0])
  expect(await markFavorites(ids)).toEqual({ done: ids, missing: [] })
  expect(await gridPage()).toMatchObject({
    photos: ['b.jpg', 'a.jpg'].map((filename) => ({ filename, favorite: true, tags: ['Best of'] })),
    next: null,
  })

  await sync(local)
  await user.delete(`/api/photos/${ids[0]}?force=true`)
  await sync(local)
  expect([...local.records.keys()]).toEqual([ids[1]])

  await user.delete('/api/me')
  await sync(local)
  expect(local.records.size).toBe(0)
})
