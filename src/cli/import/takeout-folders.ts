// The folders of a Google Takeout: which sidecar goes with which photo, and which folders are albums.
import { basename, dirname } from 'node:path'
import type { ExportedAlbum } from '../export/sidecar.ts'
import type { TakeoutAlbum, TakeoutSidecar } from './takeout.ts'
import { lettersOf, sidecarKeys, sidecarNames } from './takeout-names.ts'

/** Each archive may have been unpacked by itself, as `Takeout 2/` or `takeout-002/Takeout/`. */
const ARCHIVE = /(?<=^|[/\\])(takeout[^/\\]*[/\\])?takeout( ?\(?\d+\)?)?(?=$|[/\\])/i

// biome-ignore format: a list of words
const PHOTOS_FROM = [
  'photos from', 'photos de', 'fotos von', 'fotos aus', 'fotos de', 'fotos del', 'foto da',
  'foto dal', 'foto del', 'foto.s uit', 'foto.s van', 'foton från', 'bilder fra', 'billeder fra',
  'kuvat vuodelta', 'zdjęcia z', 'fotky z roku', 'fotografii din', 'фото', 'фото за', 'снимки от',
  'foto dari', 'ảnh từ năm',
]

/** Takeout sorts a library into folders of years, and until 2020 of days. They are no albums. */
const BY_DATE: readonly RegExp[] = [
  new RegExp(`^(${PHOTOS_FROM.join('|')}) \\d{4}( г\\.?| року| roku)?$`, 'i'),
  /^\d{4} ?[年년].{0,2}(写真|照片|相片|사진)$/,
  /^\d{4}-\d\d-\d\d(-\d\d| - \d{4}-\d\d-\d\d)?( #\d+)?$/,
]

interface Entry extends TakeoutSidecar {
  readonly path: string
}

interface Folder {
  /** By each of their `sidecarKeys`. */
  readonly sidecars: Map<string, Entry[]>
  readonly possibleAlbums: TakeoutAlbum[]
}

export class TakeoutFolders {
  readonly #folders = new Map<string, Folder>()

  addSidecar(path: string, sidecar: TakeoutSidecar): void {
    const { sidecars } = this.#folderOf(path)
    const entry = { ...sidecar, path }

    for (const key of sidecarKeys(basename(path).normalize())) {
      sidecars.set(key, [...(sidecars.get(key) ?? []), entry])
    }
  }

  addPossibleAlbum(path: string, album: TakeoutAlbum): void {
    // A name such as `x.jpg.json` is that of a photo's sidecar, whichever program wrote it.
    if (basename(path).split('.').length === 2) this.#folderOf(path).possibleAlbums.push(album)
  }

  /** Whether a file lies in a folder of a Takeout. */
  holds(path: string): boolean {
    return ARCHIVE.test(dirname(path)) || Boolean(this.#folders.get(folderKey(path))?.sidecars.size)
  }

  sidecarOf(path: string, isVideo: boolean): Entry | undefined {
    const sidecars = this.#folders.get(folderKey(path))?.sidecars
    if (!sidecars) return undefined

    for (const { key, titleStart } of sidecarNames(basename(path).normalize(), isVideo)) {
      const fitting = (sidecars.get(key) ?? []).filter(({ title = '' }) =>
        lettersOf(title).startsWith(lettersOf(titleStart ?? '')),
      )
      // Another archive, or a name in another case, may have a sidecar of the same key.
      const [closest] = fitting.sort(
        (a, b) => sharedLength(b.path, path) - sharedLength(a.path, path),
      )
      if (closest) return closest
    }
    return undefined
  }

  /** By the `folderKey` of their files, oldest first. */
  albums(): Map<string, ExportedAlbum> {
    const found = [...this.#folders].flatMap(([id, folder]) => {
      const album = albumIn(id, folder)
      return album ? [{ id, ...album }] : []
    })
    found.sort((a, b) => (a.madeAt ?? 0) - (b.madeAt ?? 0))

    return new Map(
      found.map(({ id, title, description = null }) => [id, { id, name: title, description }]),
    )
  }

  #folderOf(path: string): Folder {
    const key = folderKey(path)
    const folder = this.#folders.get(key) ?? { sidecars: new Map(), possibleAlbums: [] }
    this.#folders.set(key, folder)
    return folder
  }
}

/** The same for all files of one folder, whichever archive they came in. */
export function folderKey(path: string): string {
  return dirname(path).normalize().replace(ARCHIVE, 'Takeout')
}

function albumIn(path: string, folder: Folder): TakeoutAlbum | undefined {
  const sidecars = [...folder.sidecars.values()].flat()
  const isTrash = sidecars.length > 0 && sidecars.every(({ isTrashed }) => isTrashed)
  if (isTrash) return undefined

  // A title alone does not make a JSON file Takeout's.
  const album = folder.possibleAlbums.find(
    ({ title, madeAt }) =>
      sidecars.length > 0 || madeAt !== undefined || lettersOf(title) === lettersOf(basename(path)),
  )
  return BY_DATE.some((pattern) => pattern.test(album?.title ?? '')) ? undefined : album
}

function sharedLength(a: string, b: string): number {
  let length = 0
  while (length < a.length && a[length] === b[length]) length++
  return length
}
