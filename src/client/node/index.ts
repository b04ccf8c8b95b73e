import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Platform } from '../platform.ts'
import { nodeStorage } from '../storage/node-storage.ts'
import { sha256Of, statOf, upload } from './node-files.ts'

/** Keeps the queue and the local copy in `folder`. A file's `uri` is a path, or a `file:` URL. */
export function node(folder: string): Platform {
  return {
    storage: nodeStorage(folder),
    // The next process may start in another folder.
    keep: async (uri) => (/^file:\/\//i.test(uri) ? fileURLToPath(uri) : resolve(uri)),
    stat: statOf,
    sha256: sha256Of,
    upload,
  }
}
