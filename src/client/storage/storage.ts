/** What a platform keeps between runs of the app. */
export interface Storage {
  /** The name is any text. Two names never share a store. */
  open(name: string): Store
}

/**
 * JSON values under text keys, in the order in which `<` sorts the keys. Calls take effect in the
 * order in which they are made, and several tabs or processes may share a store.
 */
export interface Store {
  /** One value for each key, or `undefined` where there is none. */
  get<Value>(keys: readonly string[]): Promise<(Value | undefined)[]>

  list<Value>(range: Range): Promise<Entry<Value>[]>

  /**
   * Writes all the entries or none, even if the process is killed. A value of `undefined` removes
   * its key, and of two entries with one key the later wins. Gives false if `condition` fails.
   */
  write(entries: readonly Entry<unknown>[], condition?: Condition): Promise<boolean>

  /** Removes every key, in one step. */
  clear(): Promise<void>
}

export type Entry<Value> = readonly [key: string, value: Value]

export interface Range {
  readonly prefix: string
  readonly limit: number
  /** The last key of the page before, prefix included. */
  readonly after?: string
  readonly descending?: boolean
}

/** Holds while the key has this value. */
export interface Condition {
  readonly key: string
  readonly value: string | number | undefined
}

/** Each server and user has stores of their own, so one user never sees another's. */
export function storeName(purpose: string, url: string, userId: string): string {
  return JSON.stringify([purpose, url, userId])
}
