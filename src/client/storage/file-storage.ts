import { hash } from '@stablelib/sha256'
import type { Folder } from './folder.ts'
import { boundsOf, byKey } from './key-range.ts'
import { asciiJson, type Row, TOMBSTONE } from './segment.ts'
import { SegmentLog, type Snapshot } from './segment-log.ts'
import type { Condition, Entry, Range, Storage, Store } from './storage.ts'

/** Keeps each store in a folder of its own, which is named by a hash, so no name is a path. */
export function fileStorage(openFolder: (name: string) => Folder): Storage {
  const stores = new Map<string, Store>()

  return {
    open(name) {
      const store = stores.get(name) ?? new FileStore(openFolder(folderName(name)))
      stores.set(name, store)
      return store
    },
  }
}

function folderName(storeName: string): string {
  const bytes = Uint8Array.from(asciiJson(storeName), (letter) => letter.charCodeAt(0))
  const digest = hash(bytes).subarray(0, 16)
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

class FileStore implements Store {
  readonly #log: SegmentLog
  #lastCall: Promise<unknown> = Promise.resolve()
  #lastMerge: Promise<unknown> = Promise.resolve()

  constructor(folder: Folder) {
    this.#log = new SegmentLog(folder)
  }

  get<Value>(keys: readonly string[]): Promise<(Value | undefined)[]> {
    return this.#inTurn(() => this.#log.withSnapshot((snapshot) => this.#get(snapshot, keys)))
  }

  list<Value>(range: Range): Promise<Entry<Value>[]> {
    const read = async ({ segments }: Snapshot) => {
      const entries: Entry<Value>[] = []

      for await (const rows of this.#log.scan(segments, boundsOf(range), range.descending)) {
        for (const [key, json] of rows) {
          if (entries.length >= range.limit) return entries
          if (json !== TOMBSTONE) entries.push([key, JSON.parse(json)])
        }
      }
      return entries
    }
    return this.#inTurn(() => this.#log.withSnapshot(read))
  }

  async write(entries: readonly Entry<unknown>[], condition?: Condition): Promise<boolean> {
    const rows = [...new Map(entries)].map(
      ([key, value]): Row => [key, value === undefined ? TOMBSTONE : asciiJson(value)],
    )
    return this.#commit(rows.sort(byKey), { condition, clears: false })
  }

  async clear(): Promise<void> {
    await this.#commit([], { clears: true })
  }

  async #commit(
    rows: Row[],
    options: { condition?: Condition; clears: boolean },
  ): Promise<boolean> {
    const { condition, clears } = options

    const attempt = async (snapshot: Snapshot) => {
      const [current] = await this.#get(snapshot, condition ? [condition.key] : [])
      if (current !== condition?.value) return 'refused'
      if (rows.length === 0 && !clears) return 'written'
      return (await this.#log.append(snapshot, rows, clears)) ? 'written' : 'overtaken'
    }

    const isWritten = await this.#inTurn(async () => {
      while (true) {
        const outcome = await this.#log.withSnapshot(attempt)
        if (outcome !== 'overtaken') return outcome === 'written'
      }
    })
    if (isWritten) await this.#compact()
    return isWritten
  }

  /** Takes no turn, so reads go on during a long merge. If it fails, the next write tries again. */
  #compact(): Promise<unknown> {
    const compact = () => this.#log.withSnapshot((snapshot) => this.#log.compact(snapshot))
    this.#lastMerge = this.#lastMerge.then(compact).catch(() => {})
    return this.#lastMerge
  }

  async #get<Value>(snapshot: Snapshot, keys: readonly string[]): Promise<(Value | undefined)[]> {
    const found = await this.#log.find(snapshot, keys)

    return keys.map((key) => {
      const json = found.get(key) ?? TOMBSTONE
      return json === TOMBSTONE ? undefined : JSON.parse(json)
    })
  }

  #inTurn<Result>(call: () => Promise<Result>): Promise<Result> {
    const result = this.#lastCall.then(call)
    this.#lastCall = result.catch(() => {})
    return result
  }
}
