import { KeptFiles } from './browser/kept-files.ts'
import { sendBlob } from './browser/send-blob.ts'
import { sha256Of } from './browser/sha256.ts'
import type { Platform } from './platform.ts'
import { indexedDbStorage } from './storage/indexeddb-storage.ts'
import { memoryStorage } from './storage/memory-storage.ts'

export interface BrowserOptions {
  /** With `false` nothing is written to disk, as suits a shared computer. A reload empties the queue. */
  readonly persist?: boolean
}

/**
 * A file's `uri` is a `File`, a `Blob`, or a `blob:` or `data:` URL. The queue, its files and the
 * local copy are in IndexedDB, in databases whose names start with `name`.
 */
export function browser(
  name = 'fstop',
  { persist = true }: BrowserOptions = {},
): Required<Platform<Blob | string>> {
  const storage = persist ? indexedDbStorage(name) : memoryStorage()
  const files = new KeptFiles(persist ? storage.open('files') : undefined)

  return {
    storage,
    keep: (source) => files.keep(source),
    release: (uri) => files.release(uri),

    async stat(uri) {
      const blob = await files.open(uri)

      // A `File` goes on telling its size after it has been changed or deleted. Only a read fails.
      await blob.slice(0, 1).arrayBuffer()
      return { size: blob.size, name: blob instanceof File ? blob.name : undefined }
    },

    sha256: async (uri, signal) => sha256Of(await files.open(uri), signal),

    async upload(uri, request) {
      const { start, end } = request.range
      return sendBlob((await files.open(uri)).slice(start, end), request)
    },
  }
}
