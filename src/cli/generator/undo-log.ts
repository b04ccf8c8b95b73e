import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'

/** Changes files so that every change can be taken back, to the byte. */
export class UndoLog {
  readonly #steps: (() => void)[] = []

  write(path: string, text: string): void {
    const firstNewFolder = mkdirSync(dirname(path), { recursive: true })
    if (firstNewFolder) this.#steps.push(() => rmSync(firstNewFolder, { recursive: true }))

    this.#remember(path)
    writeFileSync(path, text)
  }

  /** Deletes a file, and its folder if that is then empty. */
  remove(path: string): void {
    const bytes = readFileSync(path)
    const folder = dirname(path)
    this.#steps.push(() => {
      mkdirSync(folder, { recursive: true })
      writeFileSync(path, bytes)
    })

    rmSync(path)
    if (readdirSync(folder).length === 0) rmdirSync(folder)
  }

  /** Takes note of a folder in which another program is about to add and change files. */
  watch(folder: string): void {
    const before = filesIn(folder)

    for (const path of before) this.#remember(path)
    this.#steps.push(() => {
      for (const path of filesIn(folder)) if (!before.includes(path)) rmSync(path)
    })
  }

  undo(): void {
    for (const step of this.#steps.splice(0).reverse()) step()
  }

  #remember(path: string): void {
    const bytes = existsSync(path) ? readFileSync(path) : undefined

    this.#steps.push(() => {
      if (!bytes) rmSync(path, { force: true })
      // A file that refused the change would refuse this write too.
      else if (!bytes.equals(readFileSync(path))) writeFileSync(path, bytes)
    })
  }
}

function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
}
