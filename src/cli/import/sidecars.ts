import { readFile, stat } from 'node:fs/promises'
import { basename } from 'node:path'
import { MiB } from '../../lib/bytes.ts'
import { decodeText, markedEncoding } from '../../lib/text-decoding.ts'
import { isVideo } from '../../media/image-type.ts'
import { describeError } from '../describe-error.ts'
import {
  ALBUMS_FILE,
  compareText,
  type ExportedAlbum,
  type ExportedSidecar,
  isOurs,
  type Poster,
  parseAlbums,
  parseSidecar,
  sidecarPath,
} from '../export/sidecar.ts'
import type { FileVisitor, LocalFile, MediaFile } from './files.ts'
import { parseTakeout, parseTakeoutAlbum } from './takeout.ts'
import { folderKey, TakeoutFolders } from './takeout-folders.ts'
import { wholeName } from './takeout-names.ts'

/** A larger JSON file is neither ours nor Takeout's, and is not read. */
const MAX_JSON_BYTES = 64 * MiB

export interface Sidecar extends Omit<ExportedSidecar, 'poster'> {
  readonly source: 'export' | 'takeout'
  readonly isPlaceCorrected?: boolean
  /** Posters are large, so each is read again when its turn comes. */
  readonly readPoster?: () => Promise<Poster | undefined>
}

/** The JSON files that lie among the photos, and which of them goes with which photo. */
export class Sidecars {
  readonly #onDamaged: FileVisitor['unsupported']
  readonly #files: LocalFile[] = []

  /** By path. macOS may spell an accent in two ways, so every path is given the same one. */
  readonly #exported = new Map<string, Sidecar | Error>()
  /** By hash. A folder that was exported to twice may hold a photo's deleted earlier upload too. */
  readonly #newest = new Map<string, Sidecar>()
  readonly #exportedAlbums: ExportedAlbum[] = []

  readonly #takeout = new TakeoutFolders()
  #takeoutAlbums = new Map<string, ExportedAlbum>()
  readonly #withoutFile = new Set<string>()
  readonly #used = new Set<string>()

  constructor(onDamaged: FileVisitor['unsupported']) {
    this.#onDamaged = onDamaged
  }

  /** How many of the files have proved to be more than clutter. */
  get usedCount(): number {
    return this.#used.size + this.#takeoutAlbums.size
  }

  /** How many of Takeout's sidecars no file has asked for. */
  get withoutFileCount(): number {
    return this.#withoutFile.size
  }

  add(file: LocalFile): void {
    if (/\.json$/i.test(file.path)) this.#files.push(file)
  }

  /** Reads the files that were added. Nothing is known before this. */
  async read(signal: AbortSignal): Promise<void> {
    const damaged: { file: LocalFile; cause: unknown; isSidecar: boolean }[] = []

    for (const file of this.#files) {
      if (signal.aborted) return

      let json: string | undefined
      try {
        json = await textOf(file)
        if (isOurs(file.path, json)) this.#addExported(file, json)
        else this.#addTakeout(file, json)
      } catch (cause) {
        if (json === undefined || isOurs(file.path, json)) {
          const error = new Error(`${file.path} cannot be read: ${describeError(cause)}`, { cause })
          this.#exported.set(file.path.normalize(), error)
        } else {
          damaged.push({ file, cause, isSidecar: /"(photoTakenTime|imageViews)"/.test(json) })
        }
      }
    }
    this.#takeoutAlbums = this.#takeout.albums()

    // The photos go without these. A later run adds the details if the file has been mended.
    for (const { file, cause, isSidecar } of damaged) {
      if (!isSidecar && !this.isInTakeout(file)) continue
      this.#used.add(file.path)
      this.#onDamaged(file, `This sidecar cannot be read: ${describeError(cause)}`)
    }
  }

  /** In the order in which they were made, empty ones too. */
  albums(): ExportedAlbum[] {
    for (const [path, found] of this.#exported) {
      if (found instanceof Error && basename(path) === ALBUMS_FILE) throw found
    }
    return [...this.#exportedAlbums, ...this.#takeoutAlbums.values()]
  }

  /** Throws if an export's sidecar is damaged, since its photo may belong in the trash. */
  of(file: MediaFile): Sidecar | undefined {
    const path = sidecarPath(file.path).normalize()
    const exported = this.#exported.get(path)
    if (!exported) return this.#fromTakeout(file)

    this.#used.add(path)
    if (exported instanceof Error) throw exported
    return this.#newest.get(exported.sha256 ?? '') ?? exported
  }

  /** Notes that the sidecar of a file that cannot be imported is not without a file. */
  claim({ path }: LocalFile): void {
    this.#withoutFile.delete(this.#takeout.sidecarOf(path, false)?.path ?? '')
  }

  /** The album whose folder a Takeout's file lies in, whether or not it has a sidecar. */
  albumsAround({ path }: LocalFile): ExportedAlbum[] {
    const album = this.#takeoutAlbums.get(folderKey(path))
    return album ? [album] : []
  }

  isInTakeout(file: LocalFile): boolean {
    return this.#takeout.holds(file.path) || this.albumsAround(file).length > 0
  }

  #fromTakeout({ path, type }: MediaFile): Sidecar | undefined {
    const found = this.#takeout.sidecarOf(path, isVideo(type))
    if (!found) return undefined
    this.#withoutFile.delete(found.path)

    const { title, isTrashed, isPlaceCorrected } = found
    const filename = title && wholeName(basename(path).normalize(), title.normalize())
    const details = { ...found.details, filename }
    return { source: 'takeout', details, isTrashed, isPlaceCorrected }
  }

  #addExported(file: LocalFile, json: string): void {
    if (basename(file.path) === ALBUMS_FILE) {
      this.#exportedAlbums.push(...parseAlbums(json))
      this.#used.add(file.path)
      return
    }

    const { poster, ...found } = parseSidecar(json)
    const sidecar: Sidecar = { ...found, source: 'export', readPoster: poster && posterIn(file) }
    this.#exported.set(file.path.normalize(), sidecar)

    const { sha256, updatedAt } = sidecar
    if (sha256 && compareText(updatedAt, this.#newest.get(sha256)?.updatedAt) >= 0) {
      this.#newest.set(sha256, sidecar)
    }
  }

  #addTakeout({ path }: LocalFile, json: string): void {
    const sidecar = parseTakeout(json)
    const album = sidecar ? undefined : parseTakeoutAlbum(json)
    if (album) this.#takeout.addPossibleAlbum(path, album)
    if (!sidecar) return

    this.#takeout.addSidecar(path, sidecar)
    this.#withoutFile.add(path)
    this.#used.add(path)
  }
}

function posterIn(file: LocalFile): () => Promise<Poster | undefined> {
  return async () => parseSidecar(await textOf(file)).poster
}

async function textOf({ location }: LocalFile): Promise<string> {
  const entry = await stat(location)
  if (!entry.isFile() || entry.size > MAX_JSON_BYTES) return ''

  const bytes = await readFile(location)
  const encoding = markedEncoding(bytes)
  return encoding ? new TextDecoder(encoding).decode(bytes) : decodeText(bytes)
}
