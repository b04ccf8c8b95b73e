// Looks through the folder before anything is sent.
import type { Progress } from '../client/progress.ts'
import { describeError } from '../describe-error.ts'
import type { ExportedAlbum } from '../export/sidecar.ts'
import { type LocalFile, type MediaFile, walk } from './files.ts'
import type { FoundFile } from './items.ts'
import { Sidecars } from './sidecars.ts'

export class Survey {
  readonly #progress: Pick<Progress, 'expect' | 'fail' | 'leaveBehind'>
  readonly #sidecars = new Sidecars((file, reason) => this.leaveBehind(file, reason))
  /** Sidecars are among these until they are used. */
  #clutterCount = 0
  #leftBehindCount = 0
  #trashCount = 0
  #withoutSidecarCount = 0

  constructor(progress: Pick<Progress, 'expect' | 'fail' | 'leaveBehind'>) {
    this.#progress = progress
  }

  /** The files to import, each with its sidecar. */
  async filesIn(folder: string, signal: AbortSignal): Promise<FoundFile[]> {
    const media: MediaFile[] = []
    const unsupported: LocalFile[] = []

    await walk(
      folder,
      {
        media: (file) => media.push(file),
        clutter: (file) => {
          this.#clutterCount++
          this.#sidecars.add(file)
        },
        unsupported: (file, reason) => {
          unsupported.push(file)
          this.leaveBehind(file, reason)
        },
        unreadable: (file, error) => this.#fail(file, error),
      },
      signal,
    )
    await this.#sidecars.read(signal)

    for (const file of unsupported) this.#sidecars.claim(file)
    const files = media.flatMap((file) => this.#withSidecar(file) ?? [])
    this.#progress.expect(files.length)
    return files
  }

  albums(): ExportedAlbum[] {
    return this.#sidecars.albums()
  }

  leaveBehind({ path }: LocalFile, reason: string): void {
    this.#leftBehindCount++
    this.#progress.leaveBehind(path, reason)
  }

  /** Its part of the summary. */
  counts(): [count: number, label: string][] {
    const { usedCount, withoutFileCount } = this.#sidecars

    return [
      [this.#leftBehindCount, 'left behind (named above)'],
      [this.#clutterCount - usedCount, 'passed over (hidden, or not a photo)'],
      [this.#trashCount, "passed over (in Google's trash)"],
      [this.#withoutSidecarCount, 'without a sidecar'],
      [withoutFileCount, `${withoutFileCount === 1 ? 'sidecar' : 'sidecars'} without a file`],
    ]
  }

  #withSidecar(file: MediaFile): FoundFile | undefined {
    const sidecars = this.#sidecars
    try {
      const sidecar = sidecars.of(file)
      const lacksSidecar = !sidecar && sidecars.isInTakeout(file)
      const albums = sidecar?.albums ?? sidecars.albumsAround(file)
      if (lacksSidecar) this.#withoutSidecarCount++

      const isInGooglesTrash = sidecar?.source === 'takeout' && sidecar.isTrashed
      if (isInGooglesTrash) this.#trashCount++
      else return { ...file, sidecar, lacksSidecar, albums }
    } catch (error) {
      this.#fail(file, error)
    }
    return undefined
  }

  #fail({ path }: LocalFile, error: unknown): void {
    this.#progress.expect()
    this.#progress.fail(path, describeError(error))
  }
}
