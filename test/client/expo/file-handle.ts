import fs from 'node:fs'
import type * as Expo from 'expo-file-system'

/** What a test can check afterwards. */
export const handles = { open: new Set<FileHandle>(), largestRead: 0 }

export class FileHandle implements Omit<Expo.FileHandle, `write${string}` | 'readBytesSync'> {
  offset: number | null = 0
  readonly #descriptor: number

  constructor(path: string) {
    this.#descriptor = fs.openSync(path, 'r')
    handles.open.add(this)
  }

  get size(): number | null {
    return handles.open.has(this) ? fs.fstatSync(this.#descriptor).size : null
  }

  /** At the end of the file it gives fewer bytes, or none. */
  async readBytes(length: number): Promise<Uint8Array<ArrayBuffer>> {
    // The real read is on another thread, so closing the handle too soon fails it.
    await new Promise((resume) => setImmediate(resume))
    if (this.offset === null) throw new Error('file handle is closed')

    const bytes = new Uint8Array(length)
    const count = fs.readSync(this.#descriptor, bytes, 0, length, this.offset)
    this.offset += count
    handles.largestRead = Math.max(handles.largestRead, count)
    return bytes.subarray(0, count)
  }

  close(): void {
    if (handles.open.delete(this)) fs.closeSync(this.#descriptor)
    this.offset = null
  }
}
