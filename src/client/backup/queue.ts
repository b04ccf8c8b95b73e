import { FstopError } from '../fstop-error.ts'
import type { Platform } from '../platform.ts'
import type { Wait } from '../request/retries.ts'
import type { Entry, Store } from '../storage/storage.ts'
import type { Check } from './backup-api.ts'
import type { Mutex } from './mutex.ts'
import type { BackupFile } from './types.ts'

/** Followed by a file's place in the queue. */
const FILE = 'file/'
/** Followed by a location, and holds the key of its file. */
const LOCATION = 'location/'
/** Holds how many places have been given out. */
const PLACES = 'places'
/** Holds the latest 429's wait. */
const PAUSE = 'pause'

/** A later run asks again after this long, since the user may have moved to a larger plan. */
const LONGEST_SAVED_PAUSE_SECONDS = 3600

const PAGE_SIZE = 1000

export interface QueuedFile {
  readonly key: string
  readonly place: number
  /** The uri by which the platform finds it. */
  readonly location: string
  /** As the app gave it. */
  readonly file: BackupFile
  /** What the server first said of a file with `force`, which overrides that and nothing since. */
  readonly overridden?: Check['status']
}

interface SavedPause extends Pick<FstopError, 'code' | 'message'> {
  readonly endsAt: number
}

/**
 * One user's files that are not yet known to be on the server. An entry holds no progress:
 * the server knows what it has, so a kill at any moment loses nothing.
 */
export class Queue<Source> {
  readonly #store: Promise<Store>
  readonly #platform: Platform<Source>
  readonly #mutex: Mutex
  /** A write that is waiting for its turn. Each `remove` until then adds its files to it. */
  #nextRemoval: { readonly files: QueuedFile[][]; readonly written: Promise<void> } | undefined

  /** A call takes its turn at `mutex` before its user is known, so a run sees every earlier `add`. */
  constructor(store: Promise<Store>, platform: Platform<Source>, mutex: Mutex) {
    this.#store = store
    this.#platform = platform
    this.#mutex = mutex
  }

  /** A file that is queued already moves to the end, so that a run which is at it comes back to it. */
  add(files: readonly BackupFile<Source>[]): Promise<void> {
    return this.#withStore(async (store) => {
      const located = new Map<string, BackupFile>()
      for (const file of files) {
        const location = await this.#locate(file)
        const uri = typeof file.uri === 'string' ? file.uri : location
        located.set(location, JSON.parse(JSON.stringify({ ...file, uri })))
      }

      await update(store, (places) => appending(store, places, [...located]))
    })
  }

  /** All that come after this key, in their order. */
  list(after?: string): Promise<QueuedFile[]> {
    return this.#withStore(async (store) => {
      const found: QueuedFile[] = []

      while (true) {
        const range = {
          prefix: FILE,
          limit: PAGE_SIZE,
          after: found[found.length - 1]?.key ?? after,
        }
        const page = await store.list<Omit<QueuedFile, 'key'>>(range)
        for (const [key, value] of page) found.push({ key, ...value })
        if (page.length < PAGE_SIZE) return found
      }
    })
  }

  /** Those that have been neither removed nor added again. */
  stillQueued(files: readonly QueuedFile[]): Promise<QueuedFile[]> {
    return this.#withStore((store) => stillIn(store, files))
  }

  async saveOverridden({ key, ...entry }: QueuedFile, overridden: Check['status']): Promise<void> {
    const isStillQueued = { key: LOCATION + entry.location, value: key }
    await this.#withStore((store) => store.write([[key, { ...entry, overridden }]], isStillQueued))
  }

  async savePause({ seconds, error: { code, message } }: Wait): Promise<void> {
    const endsAt = Date.now() + 1000 * Math.min(seconds, LONGEST_SAVED_PAUSE_SECONDS)
    await this.#withStore((store) => store.write([[PAUSE, { endsAt, code, message }]]))
  }

  /** What is left of an earlier run's wait. More than was saved means that the clock was put back. */
  async savedPause(): Promise<Wait | undefined> {
    const [pause] = await this.#withStore((store) => store.get<SavedPause>([PAUSE]))
    if (!pause) return undefined

    const seconds = (pause.endsAt - Date.now()) / 1000
    const isOn = seconds > 0 && seconds <= LONGEST_SAVED_PAUSE_SECONDS
    return isOn ? { seconds, error: new FstopError(pause.code, pause.message, 429) } : undefined
  }

  remove(files: QueuedFile[]): Promise<void> {
    this.#nextRemoval ??= {
      files: [],
      written: this.#withStore((store) => this.#writeRemovals(store)),
    }
    this.#nextRemoval.files.push(files)
    return this.#nextRemoval.written
  }

  async #writeRemovals(store: Store): Promise<void> {
    let files = this.#nextRemoval?.files.flat() ?? []
    this.#nextRemoval = undefined

    await update(store, async () => {
      files = await stillIn(store, files)
      const keys = files.flatMap(({ key, location }) => [key, LOCATION + location])
      return keys.map((key) => [key, undefined])
    })
    for (const { location } of files) await this.#platform.release?.(location)
  }

  async #locate(file: BackupFile<Source>): Promise<string> {
    const location = file?.uri && ((await this.#platform.keep?.(file.uri)) ?? file.uri)
    if (location && typeof location === 'string') return location

    throw new TypeError("Each file needs a uri, as in add([{ uri: 'IMG_0001.HEIC' }]).")
  }

  async #withStore<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    const working = this.#mutex.run(async () => work(await this.#store))
    const [result] = await Promise.all([working, this.#store])
    return result
  }
}

/** Starts again if another tab or process has added files between the reading and the writing. */
async function update(
  store: Store,
  changesAt: (places: number) => Promise<Entry<unknown>[]>,
): Promise<void> {
  while (true) {
    const [places] = await store.get<number>([PLACES])
    if (await store.write(await changesAt(places ?? 0), { key: PLACES, value: places })) return
  }
}

async function appending(
  store: Store,
  places: number,
  files: readonly (readonly [location: string, file: BackupFile])[],
): Promise<Entry<unknown>[]> {
  const earlierKeys = await store.get<string>(files.map(([location]) => LOCATION + location))
  const entries: Entry<unknown>[] = [[PLACES, places + files.length]]

  for (const key of earlierKeys) if (key) entries.push([key, undefined])
  for (const [index, [location, file]] of files.entries()) {
    const place = places + index
    const key = FILE + String(place).padStart(12, '0')
    entries.push([key, { place, location, file }], [LOCATION + location, key])
  }
  return entries
}

async function stillIn(store: Store, files: readonly QueuedFile[]): Promise<QueuedFile[]> {
  const keys = await store.get<string>(files.map(({ location }) => LOCATION + location))
  return files.filter(({ key }, index) => key === keys[index])
}
