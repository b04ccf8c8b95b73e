// Runs the TypeScript of docs/mobile.md and docs/uploads.md, as an Expo app would.
import { readFile, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { File, installApp, Paths } from './client/expo/file-system.ts'
import { signUp } from './support/api.ts'
import { uniqueJpeg } from './support/images.ts'
import { tempFolder } from './support/shared.ts'
import { useWorker } from './support/worker.ts'

const worker = useWorker()

/** Stands in for expo-media-library, with a photo for each of the names. */
async function writeCameraRoll(folder, names) {
  for (const name of names) await writeFile(join(folder, name), uniqueJpeg())

  const source = `export const requestPermissionsAsync = async () => ({ granted: true })
    export class Query {
      exe = async () => ${JSON.stringify(names)}.map((name) => ({
        getUri: async () => '${pathToFileURL(folder)}/' + name,
        getFilename: async () => name,
      }))
    }`
  await writeFile(join(folder, 'camera-roll.js'), source)
  return join(folder, 'camera-roll.js')
}

async function recipesFor({ token }, cameraRoll = []) {
  const folder = await tempFolder()
  installApp(folder)
  const modules = {
    'expo-media-library': await writeCameraRoll(folder, cameraRoll),
    'fstop-client': resolve('src/client/index.ts'),
    'fstop-client/expo': resolve('src/client/expo.ts'),
  }
  const pathOf = (name) => modules[name] ?? fileURLToPath(import.meta.resolve(name))

  const pages = await Promise.all(
    ['mobile', 'uploads'].map((name) => readFile(`docs/${name}.md`, 'utf8')),
  )
  const examples = [...pages.join('').matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code)
  const program = [
    `const [url, token] = ${JSON.stringify([worker.url, token])}`,
    'const getToken = () => token',
    ...examples,
  ]
    .join('\n')
    .replaceAll(/ from '(\w.+)'$/gm, (_, name) => ` from ${JSON.stringify(pathOf(name))}`)

  await writeFile(join(folder, 'recipes.ts'), program)
  return import(join(folder, 'recipes.ts'))
}

test('the app backs up a camera roll, shows it and edits it', async () => {
  const app = await recipesFor(await signUp(worker), ['IMG_20240101.jpg', 'IMG_20240102.jpg'])

  const { stored } = await app.backUpCameraRoll()
  await app.markFavorites(stored.map(({ id }) => id))

  const [newest, oldest] = await app.gridPage()
  expect(newest).toMatchObject({ filename: 'IMG_20240102.jpg', favorite: true, tags: ['Best of'] })
  expect(await app.gridPage(newest)).toEqual([oldest])
  expect((await fetch(await app.thumbnailOf(oldest))).status).toBe(200)
})

test('the app backs up files into an album, and names one that fails', async () => {
  const user = await signUp(worker)
  const [{ backUp }, album] = [await recipesFor(user), await user.album()]
  const photo = new File(Paths.document, 'a.jpg')
  await writeFile(new URL(photo.uri), uniqueJpeg())
  const lines = []

  const counts = await backUp([photo.uri, `${photo.uri}.gone`], album.id, (line) =>
    lines.push(line),
  )

  expect(counts).toEqual({ sent: 1, skipped: 0 })
  expect(lines.slice(-2)).toEqual(['2 of 2', expect.stringMatching(/a.jpg.gone: .* is gone/)])
  expect((await user.get('/api/photos', { album: album.id })).data).toHaveLength(1)
})
