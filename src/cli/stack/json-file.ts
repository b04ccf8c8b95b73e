import { readFileSync, renameSync, writeFileSync } from 'node:fs'

/** Returns undefined if there is no such file. */
export function readJsonFile<T>(path: string): T | undefined {
  try {
    return JSON.parse(readFileSync(path, 'utf8'))
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return undefined

    throw new Error(`Cannot read ${path}: ${(cause as Error).message}`, { cause })
  }
}

/** Writes a file that only we can read. A reader, or a crash, sees the old one or the new. */
export function writeJsonFile(path: string, value: object): void {
  writeFileSync(`${path}.new`, `${JSON.stringify(value, null, 2)}\n`, { mode: 0o600, flush: true })
  renameSync(`${path}.new`, path)
}
