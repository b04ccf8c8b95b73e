// The store that Node and Expo share, on a folder in memory whose every step can be held or cut.
import { expect, test } from 'vitest'
import { fileStorage } from '../../../src/client/storage/file-storage.ts'

/** `before` hears of each step, and may throw or wait. An append that throws is half done. */
function storeOn(files: Map<string, string>, before = (_step: string, _size?: number) => {}) {
  const contentOf = (name) => files.get(name) ?? Promise.reject(new Error(`No file ${name}`))
  const folder = {
    list: async () => [...files.keys()],
    size: async (name) => (await contentOf(name)).length,

    async read(name, start, length) {
      await before('read', length)
      return (await contentOf(name)).slice(start, start + length)
    },
    async append(name, text) {
      const old = files.get(name) ?? ''
      files.set(name, old + text.slice(0, text.length / 2))
      await before('append', text.length)
      files.set(name, old + text)
    },
    async publish(draft, name) {
      await before('publish')
      if (files.has(name) || !files.has(draft)) return false
      files.set(name, files.get(draft))
      return true
    },
    async remove(name) {
      await before('remove')
      files.delete(name)
    },
  }
  return fileStorage(() => folder).open('a')
}

const contents = async (store) => Object.fromEntries(await store.list({ prefix: '', limit: 1e6 }))
const bytesIn = (files) => [...files.values()].join('').length

/** After batch `n` a store holds exactly `stateAfter(n)`, so half a batch would show. */
const batch = (n) => [
  ['last', n],
  [`only ${n - 1}`, undefined],
  [`only ${n}`, n],
]
const stateAfter = (n) => (n === 0 ? {} : { last: n, [`only ${n}`]: n })

async function filesAfter(batches: number) {
  const files = new Map()
  for (let n = 1; n <= batches; n++) await storeOn(files).write(batch(n))
  return files
}

test('a kill at any step keeps every acknowledged batch, and no part of another', async () => {
  const files = new Map()
  const kills = []
  let acknowledged = 0

  const store = storeOn(files, () => void kills.push({ files: new Map(files), acknowledged }))
  while (acknowledged < 20) {
    await store.write(batch(acknowledged + 1))
    acknowledged++
  }
  expect(files.size).toBeLessThan(6)

  for (const kill of kills) {
    const restarted = storeOn(kill.files)
    const found = await contents(restarted)
    expect([kill.acknowledged, kill.acknowledged + 1].map(stateAfter)).toContainEqual(found)

    const last = found.last ?? 0
    await restarted.write(batch(last + 1))
    expect(await contents(restarted)).toEqual(stateAfter(last + 1))

    await restarted.clear()
    expect([...kill.files.values()]).toEqual([expect.not.stringContaining('only')])
  }
})

const zeros = (text, start, end) =>
  text.slice(0, start) + '\0'.repeat(end - start) + text.slice(end)

test.each([
  ['is empty', () => ''],
  ['is cut short', (text) => text.slice(0, -5)],
  ['is all zeros', (text) => zeros(text, 0, text.length)],
  ['has zeros in its rows', (text) => zeros(text, 3, 9)],
  ['is missing', () => undefined],
])('after a power cut, a file that %s takes the store back to before it', async (_, tear) => {
  const files = await filesAfter(6)
  expect([...files.keys()]).toEqual(['1-4', '5-5', '6-6'])
  const torn = tear(files.get('5-5'))
  if (torn === undefined) files.delete('5-5')
  else files.set('5-5', torn)

  const store = storeOn(files)
  expect(await contents(store)).toEqual(stateAfter(4))

  await store.write(batch(5))
  expect(await contents(storeOn(files))).toEqual(stateAfter(5))
})

test('a disk that fails is an error, and is not taken for a torn file', async () => {
  const files = await filesAfter(2)
  const failing = storeOn(files, (step) => {
    if (step !== 'remove') throw new Error('No space left')
  })

  await expect(failing.get(['last'])).rejects.toThrow('No space left')
  await expect(failing.write(batch(3))).rejects.toThrow('No space left')
  expect([...files.keys()]).toEqual(['1-1', '2-2'])
})

test.each(['read', 'append', 'publish'])(
  'a writer that pauses at its %s while another writes and merges loses nothing',
  async (pausedStep) => {
    const files = await filesAfter(1)
    let isFirst = true
    const slow = storeOn(files, async (step) => {
      if (step !== pausedStep || !isFirst) return
      isFirst = false
      for (const n of [2, 3, 4]) await storeOn(files).write(batch(n))
    })

    await slow.write([['slow', true]])
    expect(await contents(storeOn(files))).toEqual({ ...stateAfter(4), slow: true })
  },
)

test('the files grow with what is kept, and not with what has been written', async () => {
  const files = new Map()
  const store = storeOn(files)
  const keysOf = (round) => Array.from({ length: 20 }, (_, n) => `${1000 + round}/${n}`)
  const sizes = []

  for (let round = 0; round < 200; round++) {
    await store.write(keysOf(round).map((key) => [key, 'x'.repeat(100)]))
    await store.write(keysOf(round - 10).map((key) => [key, undefined]))
    sizes.push(bytesIn(files))
  }

  const keptBytes = JSON.stringify(await contents(store)).length
  expect(Math.max(...sizes)).toBeLessThan(3 * keptBytes)
})

test('after a restart, a page reads a small part of a large store', async () => {
  const files = new Map()
  const keyOf = (n) => String((n * 7919) % 10_000).padStart(4, '0')
  for (let start = 0; start < 10_000; start += 1000) {
    const keys = Array.from({ length: 1000 }, (_, n) => keyOf(start + n))
    await storeOn(files).write(keys.map((key) => [key, 'x'.repeat(500)]))
  }

  let bytesRead = 0
  const restarted = storeOn(files, (_, size) => {
    bytesRead += size
  })
  const page = await restarted.list({ prefix: '', after: '5000', descending: true, limit: 3 })

  expect(page.map(([key]) => key)).toEqual(['4999', '4998', '4997'])
  expect(bytesRead).toBeLessThan(bytesIn(files) / 25)
})
