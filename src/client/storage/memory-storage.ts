import { boundsOf, byKey, isWithin } from './key-range.ts'
import type { Storage, Store } from './storage.ts'

/** Keeps nothing between runs. It sorts on each `list`, so read it in large pages. */
export function memoryStorage(): Storage {
  const stores = new Map<string, Store>()

  return {
    open(name) {
      const store = stores.get(name) ?? memoryStore()
      stores.set(name, store)
      return store
    },
  }
}

function memoryStore(): Store {
  const texts = new Map<string, string>()
  const parsed = (text: string | undefined) => (text === undefined ? undefined : JSON.parse(text))

  return {
    get: async (keys) => keys.map((key) => parsed(texts.get(key))),

    async list(range) {
      const bounds = boundsOf(range)
      const rows = [...texts].filter(([key]) => isWithin(key, bounds)).sort(byKey)
      if (range.descending) rows.reverse()
      return rows.slice(0, range.limit).map(([key, text]) => [key, parsed(text)])
    },

    async write(entries, condition) {
      if (condition && parsed(texts.get(condition.key)) !== condition.value) return false

      const rows = entries.map(([key, value]) => [key, JSON.stringify(value)] as const)
      for (const [key, text] of rows) {
        if (text === undefined) texts.delete(key)
        else texts.set(key, text)
      }
      return true
    },

    clear: async () => texts.clear(),
  }
}
