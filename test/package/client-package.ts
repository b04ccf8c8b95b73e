// The package fstop-client, from its tarball. installed.test.ts runs this, since it has a stack.
import { readFile, symlink, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { beforeAll, describe, expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { uniqueJpeg } from '../support/images.ts'
import { shell } from './machine.ts'

async function readmeSteps(app: string) {
  const readme = await shell('tar -xOf fstop-client-*.tgz package/README.md', app)
  const [install, program, run] = [...readme.matchAll(/```\w+\n(.*?)```/gs)].map(([, code]) => code)
  return { install, program, run }
}

export async function installClient(checkout: string, app: string) {
  await shell(`npm run pack:client -- --pack-destination '${app}'`, checkout)

  const { install, program } = await readmeSteps(app)
  await shell(install, app)
  await writeFile(join(app, 'app.mjs'), program)
}

/** On Node 20, twice: the second run finds the photo there, and the library on disk. */
export async function expectClientReadme(app: string, { url, token }) {
  const photo = uniqueJpeg()
  await writeFile(join(app, 'photo.jpg'), photo)
  const command = `export API=${url} TOKEN=${token}; ${(await readmeSteps(app)).run}`

  const first = await shell(command, app)
  expect(first).toMatch(/^1 stored, 0 present, 0 failed\n.*\nSigned in as \S+\n$/s)
  const original = await fetch(first.match(/ Dusk (\S+)/)[1])
  expect(Buffer.from(await original.arrayBuffer())).toEqual(photo)

  expect(await shell(command, app)).toMatch(/^0 stored, 1 present, 0 failed\n.* Dusk /s)
}

const TYPED_APP = `import { createClient, type Photo, type Schemas } from 'fstop-client'
  import { browser } from 'fstop-client/browser'
  import { expo } from 'fstop-client/expo'

  const base = { url: '', getToken: async () => null }
  const { api, library } = createClient({ ...base, platform: expo() })
  createClient({ ...base, platform: browser() }).backup.add([{ uri: new Blob() }])

  const photos: Photo[] = await library.photos({ where: ({ albumIds }) => albumIds.length > 0 })
  const params = { path: { id: photos[0].id } }
  await api.PUT('/api/photos/{id}/preview', { params, body: new Blob() })
  const { data, error } = await api.PATCH('/api/photos/{id}', { params, body: { caption: null } })
  export const answer: Schemas['Photo'] | string = error ? error.detail : data.data

  // @ts-expect-error no such route
  api.GET('/api/fotos')
  // @ts-expect-error the id is missing
  api.GET('/api/photos/{id}')
  // @ts-expect-error a wrong type in the body
  api.POST('/api/albums', { body: { name: 1 } })
  // @ts-expect-error the local copy has no links
  photos[0].urls`

export function testClientPackage(appOf: () => string) {
  /** Like Metro, it knows the condition `react-native` and none of Node's modules. */
  async function bundle(contents: string) {
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: appOf() },
      bundle: true,
      minify: true,
      platform: 'neutral',
      conditions: ['react-native'],
      mainFields: ['react-native', 'browser', 'main'],
      external: ['expo-file-system'],
      write: false,
    })
    return outputFiles[0].text
  }

  describe('fstop-client', () => {
    let installed: { kiB: number; listing: string }

    beforeAll(async () => {
      const app = appOf()
      const kiB = Number.parseInt(await shell('du -sk node_modules', app), 10)
      installed = { kiB, listing: await shell('ls node_modules', app) }

      await shell('npm install typescript@5.4 @types/node@20', app)
      const expo = 'node_modules/expo-file-system'
      await symlink(join(PACKAGE_ROOT, expo), join(app, expo))
      await writeFile(join(app, 'typed.mts'), TYPED_APP)
    })

    test('it installs in under 5 MB, with its licence and without Expo', async () => {
      expect(installed.kiB * 1024).toBeLessThan(5_000_000)
      expect(installed.listing).not.toContain('expo')
      expect(await readFile(join(appOf(), 'node_modules/fstop-client/LICENSE'), 'utf8')).toMatch(
        'MIT',
      )
    })

    test('its core is under 20 KB, minified and gzipped', async () => {
      expect(gzipSync(await bundle("export * from 'fstop-client'")).length).toBeLessThan(20_000)
    })

    test('for React Native it needs expo-file-system and nothing else', async () => {
      const code = await bundle("export * from 'fstop-client'; export * from 'fstop-client/expo'")
      const imports = [...code.matchAll(/from"(.+?)"/g)].map(([, name]) => name)

      expect(new Set(imports)).toEqual(new Set(['expo-file-system']))
    })

    test.each([
      ['app.mjs', '--allowJs --checkJs --skipDefaultLibCheck --types node --module nodenext'],
      ['typed.mts', '--skipLibCheck --module preserve --customConditions react-native'],
    ])('TypeScript 5 accepts %s', async (file, flags) => {
      const command = `npx tsc ${file} --noEmit --strict --target es2022 ${flags} || true`
      expect(await shell(command, appOf())).toBe('')
    })
  })
}
