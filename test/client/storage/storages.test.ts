import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { expoStorage } from '../../../src/client/storage/expo-storage.ts'
import { memoryStorage } from '../../../src/client/storage/memory-storage.ts'
import { nodeStorage } from '../../../src/client/storage/node-storage.ts'
import { storeName } from '../../../src/client/storage/storage.ts'
import { tempFolder } from '../../support/shared.ts'
import { installApp, Paths } from '../expo/file-system.ts'
import { expectedAnswers, runScript, scriptOf } from './script.ts'

/** Each gives a function that opens one and the same storage, as a restarted app would. */
const STORAGES = {
  memory() {
    const storage = memoryStorage()
    return () => storage
  },
  Node: (folder) => () => nodeStorage(folder),
  Expo(folder) {
    installApp(folder)
    return () => expoStorage(Paths.document)
  },
}

const HOSTILE_IDS = [
  'ada',
  'Ada',
  '../../ada',
  '.',
  'CON',
  'é',
  'e\u0301',
  '\ud800',
  '\ufffd',
  '語'.repeat(512),
]

describe.each(Object.entries(STORAGES))('in %s', (_, prepare) => {
  test('a store answers as a sorted map does, across restarts', async () => {
    const open = prepare(await tempFolder())
    const script = await scriptOf(25, 200)

    expect(await runScript(() => open().open('a'), script)).toEqual(await expectedAnswers(script))
  })

  test('calls take effect in the order in which they were made', async () => {
    const store = prepare(await tempFolder())().open('a')

    const [, first, , second] = await Promise.all([
      store.write([['key', 'value']]),
      store.get(['key']),
      store.clear(),
      store.get(['key']),
    ])
    expect({ first, second }).toEqual({ first: ['value'], second: [undefined] })
  })

  test('each user has a store of their own, whatever their id', async () => {
    const open = prepare(await tempFolder())
    const storeOf = (id) => open().open(storeName('library', 'https://example.com', id))

    for (const id of HOSTILE_IDS) await storeOf(id).write([[id, id]])
    for (const id of HOSTILE_IDS) {
      expect(await storeOf(id).list({ prefix: '', limit: 99 })).toEqual([[id, id]])
    }
  })
})

test('a name is never a path, and reading makes no folder', async () => {
  const folder = await tempFolder()
  const storage = nodeStorage(join(folder, 'state'))

  await storage.open('unwritten').get(['key'])
  expect(await readdir(folder)).toEqual([])

  await storage.open('../escaped').write([['key', 1]])
  expect(await readdir(folder)).toEqual(['state'])
  expect(await readdir(join(folder, 'state'))).toEqual([expect.stringMatching(/^[\da-f]{32}$/)])
})

test('three writers that share a folder on disk lose no update', async () => {
  const folder = await tempFolder()
  const open = () => nodeStorage(folder).open('a')

  async function countTo15(store) {
    for (let done = 0; done < 15; ) {
      const [value] = await store.get(['count'])
      if (await store.write([['count', (value ?? 0) + 1]], { key: 'count', value })) done++
    }
  }
  await Promise.all([open(), open(), open()].map(countTo15))

  expect(await open().get(['count'])).toEqual([45])
})
