import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { open, readdir, realpath, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { SNIFF_LENGTH, sniff } from '../../media/image-type.ts'

export interface FileVisitor {
  image(path: string): void
  /** Hidden, or not an image of a type that the server takes. */
  other(path: string): void
  unreadable(path: string, error: unknown): void
}

/** Sorts out every file below a folder, by its bytes and not its name. Links are followed once. */
export async function walk(root: string, found: FileVisitor, signal: AbortSignal): Promise<void> {
  const visited = new Set<string>()

  async function visitFolder(folder: string): Promise<void> {
    const identity = await realpath(folder)
    if (visited.has(identity)) return
    visited.add(identity)

    for (const name of (await readdir(folder)).sort()) {
      if (signal.aborted) return

      const path = join(folder, name)
      if (name.startsWith('.')) found.other(path)
      else await visit(path)
    }
  }

  async function visit(path: string): Promise<void> {
    try {
      const entry = await stat(path)
      if (entry.isDirectory()) await visitFolder(path)
      else if (entry.isFile() && (await isImage(path))) found.image(path)
      else found.other(path)
    } catch (error) {
      found.unreadable(path, error)
    }
  }

  await visit(root)
}

export async function sha256Of(path: string): Promise<string> {
  const hash = createHash('sha256')
  for await (const chunk of createReadStream(path)) hash.update(chunk)
  return hash.digest('hex')
}

async function isImage(path: string): Promise<boolean> {
  const file = await open(path)
  const { buffer, bytesRead } = await file
    .read({ buffer: new Uint8Array(SNIFF_LENGTH) })
    .finally(() => file.close())

  try {
    sniff(buffer.subarray(0, bytesRead))
    return true
  } catch {
    return false
  }
}
