// The contract on Node, and on Expo's stand-in. test/browser/client.test.ts runs it in Chromium.
import { readdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterEach, describe, expect, test } from 'vitest'
import { expo } from '../../src/client/expo.ts'
import { node } from '../../src/client/node/index.ts'
import { sha256Of, signUp } from '../support/api.ts'
import { tempFile } from '../support/cli.ts'
import { uniqueJpeg } from '../support/images.ts'
import { tempFolder } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'
import { startApp } from './contract/app.ts'
import { loadOnBareEngine } from './contract/bare-engine.ts'
import { CONTRACT_VARS, clientContract, type Device } from './contract/contract.ts'
import { handles } from './expo/file-handle.ts'
import { installApp } from './expo/file-system.ts'

const worker = useWorker({ vars: CONTRACT_VARS })

async function deviceInNode(url, newPlatform, uriOf): Promise<Device> {
  const cameraRoll = await tempFolder()

  return {
    async file(name, bytes) {
      await writeFile(join(cameraRoll, name), bytes)
      return uriOf(join(cameraRoll, name))
    },
    missing: uriOf(join(cameraRoll, 'missing.jpg')),
    launch: async () => startApp(url, newPlatform()),
  }
}

describe('on Node', () => {
  clientContract(worker, async (url) => {
    const folder = await tempFolder()
    return deviceInNode(url, () => node(folder), String)
  })
})

describe('on Expo', () => {
  let appFolder: string

  clientContract(worker, async (url) => {
    appFolder = await tempFolder()
    installApp(appFolder)
    return deviceInNode(url, expo, (path) => pathToFileURL(path).href)
  })

  afterEach(async () => {
    const cache = await readdir(join(appFolder, 'Caches'), { recursive: true, withFileTypes: true })

    expect(cache.filter((entry) => entry.isFile())).toEqual([])
    expect(handles.open.size).toBe(0)
  })
})

test('the core backs up and syncs with no URL, TextEncoder, streams or crypto', async () => {
  const bare = await loadOnBareEngine()
  const platform = { ...node(await tempFolder()), storage: bare.memoryStorage() }
  const app = bare.startApp(worker.url, platform)
  const user = await signUp(worker, { sub: 'émilie-語' })
  const [small, large] = [uniqueJpeg(), uniqueJpeg({ bytes: 6_000_000 })]
  const caption = '夕焼け 🌅 & more'

  app.signIn(await worker.token({ sub: user.id, exp: 1 }), user.token)
  await app.add([
    { uri: await tempFile('small.jpg', small), caption, takenAt: '2024-04-13T20:35:31Z' },
    { uri: await tempFile('large.jpg', large), caption, takenAt: '2023-04-13T20:35:31Z' },
  ])
  await app.run()
  await app.sync()

  for (const name of ['URL', 'URLSearchParams', 'TextEncoder', 'ReadableStream', 'crypto']) {
    expect(bare.typeOf(name), name).toBe('undefined')
  }
  expect(await app.photos()).toMatchObject([
    { sha256: sha256Of(small), caption },
    { sha256: sha256Of(large), caption },
  ])
})
