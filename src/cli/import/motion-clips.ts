// A Pixel's or a Samsung's motion photo holds its own clip. Takeout puts a copy of that beside it.
import { readFile } from 'node:fs/promises'
import { basename, extname, join } from 'node:path'
import { isVideo } from '../../media/image-type.ts'
import type { FoundFile } from './items.ts'
import { folderKey } from './takeout-folders.ts'

/** These bound the memory and the reading for one clip. */
const MAX_STILL_BYTES = 100_000_000
const MAX_STILLS = 8

/** Takeout cuts long names a little after this. */
const COMPARED_LENGTH = 44

export class MotionPhotos {
  readonly #stills: Map<string, FoundFile[]>

  constructor(files: readonly FoundFile[]) {
    const stills = files.filter(({ type, size }) => !isVideo(type) && size <= MAX_STILL_BYTES)
    this.#stills = Map.groupBy(stills, sharedName)
  }

  /** Whether a photo of a like name has every byte of this video, so that nothing is lost without it. */
  async hold(clip: FoundFile): Promise<boolean> {
    // An export has exactly the files that its library had.
    if (!isVideo(clip.type) || clip.sidecar?.source === 'export') return false

    const larger = (this.#stills.get(sharedName(clip)) ?? []).filter(({ size }) => size > clip.size)
    if (larger.length === 0) return false

    const clipBytes = await readFile(clip.location)
    for (const still of larger.slice(0, MAX_STILLS)) {
      if ((await readFile(still.location)).includes(clipBytes)) return true
    }
    return false
  }
}

/** The same for `x.MP.jpg`, `x.MP(1).jpg`, `x(1).MP`, `x.MP~2`, `x.MP.COVER.jpg`, `x.jpg` and `X.MP4`. */
function sharedName({ path }: FoundFile): string {
  const stem = basename(path, extname(path)).normalize().toLowerCase()
  const plain = stem.replaceAll(/\(\d+\)|~\d+|\.m[pv]\b.*/g, '')
  return join(folderKey(path), plain.slice(0, COMPARED_LENGTH))
}
