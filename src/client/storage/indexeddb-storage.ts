import { boundsOf } from './key-range.ts'
import type { Condition, Entry, Range, Storage, Store } from './storage.ts'

const TABLE = 'entries'

/** Keeps each store in a database of its own, whose name starts with `prefix`. */
export function indexedDbStorage(prefix = 'fstop'): Storage {
  const stores = new Map<string, Store>()

  return {
    open(name) {
      const store = stores.get(name) ?? new IndexedDbStore(`${prefix} ${name}`)
      stores.set(name, store)
      return store
    },
  }
}

/** A value is kept as it is, so it may also hold what only IndexedDB can keep, such as a `File`. */
class IndexedDbStore implements Store {
  readonly #name: string
  #database: Promise<IDBDatabase> | undefined

  constructor(name: string) {
    this.#name = name
  }

  get<Value>(keys: readonly string[]): Promise<(Value | undefined)[]> {
    return this.#transact('readonly', (table) =>
      Promise.all(keys.map((key) => resultOf(table.get(key)))),
    )
  }

  async list<Value>(range: Range): Promise<Entry<Value>[]> {
    const { lower, upper } = boundsOf(range)
    if (upper !== undefined && lower >= upper) return []

    return this.#transact('readonly', async (table) => {
      const keys =
        upper === undefined
          ? IDBKeyRange.lowerBound(lower)
          : IDBKeyRange.bound(lower, upper, false, true)
      const request = table.openCursor(keys, range.descending ? 'prev' : 'next')
      const entries: Entry<Value>[] = []

      while (entries.length < range.limit) {
        const cursor = await resultOf(request)
        if (!cursor) break
        entries.push([cursor.key as string, cursor.value])
        cursor.continue()
      }
      return entries
    })
  }

  write(entries: readonly Entry<unknown>[], condition?: Condition): Promise<boolean> {
    return this.#transact('readwrite', async (table) => {
      if (condition && (await resultOf(table.get(condition.key))) !== condition.value) return false

      for (const [key, value] of entries) {
        if (value === undefined) table.delete(key)
        else table.put(value, key)
      }
      return true
    })
  }

  clear(): Promise<void> {
    return this.#transact('readwrite', (table) => resultOf(table.clear()))
  }

  /** Resolves only when the transaction has committed, and undoes it if `work` throws. */
  async #transact<Result>(
    mode: IDBTransactionMode,
    work: (table: IDBObjectStore) => Promise<Result>,
  ): Promise<Result> {
    this.#database ??= this.#connect()
    const transaction = (await this.#database).transaction(TABLE, mode)

    return new Promise((resolve, reject) => {
      const result = work(transaction.objectStore(TABLE))
      transaction.oncomplete = () => resolve(result)
      transaction.onabort = () => reject(transaction.error)
      result.catch((error) => {
        reject(error)
        if (!transaction.error) transaction.abort()
      })
    })
  }

  /** A connection ends when the user clears the site's data. The next call then opens another. */
  async #connect(): Promise<IDBDatabase> {
    const forget = () => {
      this.#database = undefined
    }
    const request = indexedDB.open(this.#name)
    request.onupgradeneeded = () => request.result.createObjectStore(TABLE)
    request.addEventListener('error', forget)

    const database = await resultOf(request)
    database.onclose = forget
    database.onversionchange = () => {
      database.close()
      forget()
    }
    return database
  }
}

function resultOf<Result>(request: IDBRequest<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}
