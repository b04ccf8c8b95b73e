import { appendFile, link, mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { fileStorage } from './file-storage.ts'
import type { Folder } from './folder.ts'
import type { Storage } from './storage.ts'

/** Keeps the stores under `root`, which is made at the first write. */
export function nodeStorage(root: string): Storage {
  const absolute = resolve(root)
  return fileStorage((name) => nodeFolder(join(absolute, name)))
}

function nodeFolder(path: string): Folder {
  return {
    list: () => readdir(path).catch((error) => (hasCode(error, 'ENOENT') ? [] : raise(error))),

    size: async (name) => (await stat(join(path, name))).size,

    async read(name, start, length) {
      const file = await open(join(path, name))
      try {
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, start)
        return buffer.toString('latin1', 0, bytesRead)
      } finally {
        await file.close()
      }
    },

    async append(name, text) {
      // Captions and places are private, so other accounts on the machine may not read them.
      await mkdir(path, { recursive: true, mode: 0o700 })
      await appendFile(join(path, name), text, 'latin1')
    },

    async publish(draft, name) {
      try {
        await flush(join(path, draft))
        await claim(join(path, draft), join(path, name))
        return true
      } catch (error) {
        return hasCode(error, 'EEXIST', 'ENOENT') ? false : raise(error)
      }
    },

    remove: (name) => rm(join(path, name), { force: true }),
  }
}

async function flush(path: string): Promise<void> {
  const file = await open(path, 'r+')
  await file.datasync().finally(() => file.close())
}

/** Unlike a rename, a link fails if the name is taken. Some file systems, such as exFAT, have none. */
async function claim(from: string, to: string): Promise<void> {
  try {
    await link(from, to)
  } catch (error) {
    if (!hasCode(error, 'EPERM', 'ENOTSUP', 'ENOSYS', 'EISDIR')) throw error
    await rename(from, to)
  }
}

function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? '')
}

function raise(error: unknown): never {
  throw error
}
