import type { Store } from '../storage/storage.ts'

/** The queue's files. A browser has no paths, so only a file in IndexedDB outlives its page. */
export class KeptFiles {
  readonly #store: Store | undefined
  /** The files that the store does not have. They last as long as this page. */
  readonly #unsaved = new Map<string, Blob>()

  constructor(store: Store | undefined) {
    this.#store = store
  }

  /** A `blob:` URL stays the file's uri, and may then be revoked. Any other file gets a new one. */
  async keep(source: Blob | string): Promise<string> {
    if (typeof source !== 'string') return this.#save(newUri(), source)

    // A bad URL fails only its own file, when that is opened.
    const blob = await blobAt(source)
    return blob ? this.#save(source.startsWith('blob:') ? source : newUri(), blob) : source
  }

  async open(uri: string): Promise<Blob> {
    const blob =
      this.#unsaved.get(uri) ?? (await this.#store?.get<Blob>([uri]))?.[0] ?? (await blobAt(uri))
    if (blob) return blob

    throw new Error('The browser does not have this file. Add it again, as a File or a blob: URL.')
  }

  async release(uri: string): Promise<void> {
    this.#unsaved.delete(uri)
    await this.#store?.write([[uri, undefined]])
  }

  /** IndexedDB refuses a file that is over its quota, and in some private windows any file. */
  async #save(uri: string, blob: Blob): Promise<string> {
    const isSaved = await this.#store?.write([[uri, blob]]).catch(() => false)
    if (!isSaved) this.#unsaved.set(uri, blob)
    return uri
  }
}

/** `crypto.randomUUID` is only there over HTTPS. */
function newUri(): string {
  return `kept:${crypto.getRandomValues(new Uint32Array(4)).join('-')}`
}

/** Nothing for a URL that is revoked, or that would go over the network. */
async function blobAt(url: string): Promise<Blob | undefined> {
  if (!/^(blob|data):/.test(url)) return undefined

  return fetch(url)
    .then((response) => response.blob())
    .catch(() => undefined)
}
