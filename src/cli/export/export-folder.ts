import { createWriteStream } from 'node:fs'
import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { sha256Of } from '../../client/node/node-files.ts'
import { EXTENSIONS } from '../../media/image-type.ts'

/** The random end of a photo's id, which is in its file's name. */
const TAG_LENGTH = 12
const TAGGED = new RegExp(`_([\\da-f]{${TAG_LENGTH}})\\.(?!json$)\\w+$`)

/** At four bytes each, these leave room for the rest in the 255 bytes of a file's name. */
const MAX_STEM_LENGTH = 50

interface Named {
  readonly id: string
  readonly filename: string | null
  readonly type: string
  readonly createdAt: string
}

/** Where an export's files go. Each is written under a hidden name, and appears only when it is whole. */
export class ExportFolder {
  readonly root: string
  /** The paths that an earlier run gave to photos, by tag, so that a renamed photo is not saved twice. */
  readonly #earlier: ReadonlyMap<string | undefined, string>

  private constructor(root: string, earlier: readonly string[]) {
    this.root = root
    this.#earlier = new Map(earlier.map((path) => [TAGGED.exec(path)?.[1], join(root, path)]))
  }

  static async open(root: string): Promise<ExportFolder> {
    await mkdir(root, { recursive: true })
    const paths = await readdir(root, { recursive: true })
    return new ExportFolder(
      root,
      paths.filter((path) => !basename(path).startsWith('.')),
    )
  }

  /** Such as `2026-04/IMG_0001_3f2a9c1b7d5e.jpg`, by the month of its upload. A user's text picks no folder. */
  pathOf({ id, filename, type, createdAt }: Named): string {
    const tag = id.slice(-TAG_LENGTH)
    const words = filename?.replace(/\.\w{1,5}$/, '').match(/[\p{L}\p{M}\p{N}_-]+/gu) ?? ['photo']
    const stem = Array.from(words.join('-')).slice(0, MAX_STEM_LENGTH).join('')
    const extension = (EXTENSIONS as Record<string, string>)[type] ?? 'bin'

    return (
      this.#earlier.get(tag) ??
      join(this.root, createdAt.slice(0, 7), `${stem}_${tag}.${extension}`)
    )
  }

  async has(path: string, sha256: string): Promise<boolean> {
    return (await sha256Of(path).catch(() => null)) === sha256
  }

  saveJson(path: string, value: object): Promise<void> {
    return whenWhole(path, (draft) => writeFile(draft, `${JSON.stringify(value, null, 2)}\n`))
  }

  saveBytes(path: string, bytes: AsyncIterable<Uint8Array>, sha256: string): Promise<void> {
    return whenWhole(path, async (draft) => {
      await pipeline(bytes, createWriteStream(draft))
      if (!(await this.has(draft, sha256))) throw new Error('It arrived with another SHA-256.')
    })
  }
}

async function whenWhole(path: string, write: (draft: string) => Promise<void>): Promise<void> {
  const draft = join(dirname(path), `.${basename(path)}.part`)
  await mkdir(dirname(path), { recursive: true })

  try {
    await write(draft)
    await rename(draft, path)
  } finally {
    await rm(draft, { force: true })
  }
}
