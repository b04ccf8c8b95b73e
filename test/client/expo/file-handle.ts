import fs from 'node:fs'
import type * as Expo from 'expo-file-system'

/** What a test can check afterwards. */
export const handles = { open: new Set<FileHandle>(), largestRead: 0 }

export class FileHandle implements Omit<Expo.FileHandle, `${string}Sync`> {
  offset: number | null = 0
  readonly #descriptor: number
  readonly #mode: 'r' | 'w'

  /** Neither mode makes the file, nor empties it. */
  constructor(path: string, mode: 'r' | 'w') {
    this.#descriptor = fs.openSync(path, mode === 'r' ? 'r' : 'r+')
    this.#mode = mode
    handles.open.add(this)
  }

  get size(): number | null {
    return handles.open.has(this) ? fs.fstatSync(this.#descriptor).size : null
  }

  /** At the end of the file it gives fewer bytes, or none. */
  async readBytes(length: number): Promise<Uint8Array<ArrayBuffer>> {
    const position = await this.#turnFor('r')
    const bytes = new Uint8Array(length)
    const count = fs.readSync(this.#descriptor, bytes, 0, length, position)

    handles.largestRead = Math.max(handles.largestRead, count)
    this.offset = position + count
    return bytes.subarray(0, count)
  }

  async writeBytes(bytes: Uint8Array): Promise<void> {
    const position = await this.#turnFor('w')
    this.offset = position + fs.writeSync(this.#descriptor, bytes, 0, bytes.length, position)
  }

  close(): void {
    if (handles.open.delete(this)) fs.closeSync(this.#descriptor)
    this.offset = null
  }

  /** The real work is on another thread, so a handle that is closed too soon fails it. */
  async #turnFor(mode: 'r' | 'w'): Promise<number> {
    await new Promise((resume) => setImmediate(resume))
    if (this.offset === null) throw new Error('file handle is closed')
    if (this.#mode !== mode) throw new Error(`The file was opened as "${this.#mode}"`)

    return this.offset
  }
}
