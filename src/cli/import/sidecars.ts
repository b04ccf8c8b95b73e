import { readFile } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { decodeText, markedEncoding } from '../../lib/text-decoding.ts'
import { isVideo } from '../../media/image-type.ts'
import { describeError } from '../describe-error.ts'
import {
  ALBUMS_FILE,
  type ExportedAlbum,
  type ExportedSidecar,
  parseAlbums,
  parseSidecar,
  sidecarPath,
} from '../export/sidecar.ts'
import type { FileVisitor, LocalFile, MediaFile } from './files.ts'
import { parseTakeout } from './takeout.ts'
import { sidecarNames } from './takeout-names.ts'

export interface Sidecar extends ExportedSidecar {
  /** Takeout's details only fill what the file lacks. An export's hold edits, and win over the file. */
  readonly source: 'export' | 'takeout'
}

/** The JSON files that lie among the photos, and which of them goes with which photo. */
export class Sidecars {
  /** By path. macOS may spell an accent in two ways, so every path is given the same one. */
  readonly #files = new Map<string, LocalFile>()
  readonly #used = new Set<LocalFile>()
  readonly #onDamaged: FileVisitor['unsupported']

  constructor(onDamaged: FileVisitor['unsupported']) {
    this.#onDamaged = onDamaged
  }

  /** How many of the files have proved to be more than clutter. */
  get usedCount(): number {
    return this.#used.size
  }

  add(file: LocalFile): void {
    if (file.path.endsWith('.json')) this.#files.set(file.path.normalize(), file)
  }

  /** An export lists its albums apart, so that empty ones come along and all keep their order. */
  async *albums(): AsyncGenerator<ExportedAlbum> {
    for (const file of this.#files.values()) {
      if (basename(file.path) === ALBUMS_FILE) yield* (await this.#read(file, parseAlbums)) ?? []
    }
  }

  /** Throws if an export's sidecar is damaged, since its photo may belong in the trash. */
  async of(photo: MediaFile): Promise<Sidecar | undefined> {
    const file = this.#files.get(sidecarPath(photo.path).normalize())
    const exported = file && (await this.#read(file, parseSidecar))

    return exported ? { ...exported, source: 'export' } : this.#fromTakeout(photo)
  }

  async #fromTakeout({ path, type }: MediaFile): Promise<Sidecar | undefined> {
    if (this.#files.size === 0) return undefined
    const folder = dirname(path).normalize()

    for (const { name, titleStart } of sidecarNames(basename(path).normalize(), isVideo(type))) {
      const file = this.#files.get(join(folder, name))
      if (!file) continue

      const found = await this.#read(file, parseTakeout).catch((error: Error) => {
        // The photo goes without it. A later run adds the details if the file has been mended.
        this.#used.add(file)
        this.#files.delete(join(folder, name))
        this.#onDamaged(file, `This sidecar cannot be read: ${describeError(error.cause)}`)
      })
      if (found && lettersOf(found.title ?? '').startsWith(lettersOf(titleStart ?? ''))) {
        return { source: 'takeout', details: found.details }
      }
    }
    return undefined
  }

  async #read<Value>(file: LocalFile, parse: (text: string) => Value): Promise<Value> {
    try {
      const bytes = await readFile(file.location)
      const encoding = markedEncoding(bytes)
      const value = parse(encoding ? new TextDecoder(encoding).decode(bytes) : decodeText(bytes))

      if (value) this.#used.add(file)
      return value
    } catch (cause) {
      throw new Error(`${file.path} cannot be read: ${describeError(cause)}`, { cause })
    }
  }
}

/** Takeout replaces some punctuation in a file's name, but not in its title. */
function lettersOf(name: string): string {
  return name.normalize().replaceAll(/[^\p{L}\p{N}]/gu, '')
}
