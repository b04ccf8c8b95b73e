import { open, readdir, realpath, stat } from 'node:fs/promises'
import { join, sep } from 'node:path'
import { DomainError } from '../../errors.ts'
import type { ByteRange } from '../../lib/bytes.ts'
import { decodeText } from '../../lib/text-decoding.ts'
import { type ImageType, SNIFF_LENGTH, sniff } from '../../media/image-type.ts'
import type { ImageMetadata } from '../../media/metadata/image-metadata.ts'
import { readMetadata } from '../../media/metadata/scanner.ts'

/** What a NAS, a system or an editor keeps for itself: thumbnails, snapshots and deleted files. */
const NOT_THE_USERS: readonly RegExp[] = [
  /^\./,
  /^(@eaDir|@SynoResource|@SynoEAStream|#recycle|#snapshot)$/, // Synology
  /^(@__thumb|@Recycle|@Recently-Snapshot|@Transcode)$/, // QNAP
  /^(\$RECYCLE\.BIN|RECYCLER|System Volume Information)$/i,
  /^(__MACOSX|lost\+found|Icon\r)$/,
  /\.lrdata$/, // Lightroom's previews
]

/** Sidecars, indexes and shortcuts. They are no photos, and nobody would take them for one. */
const CLUTTER = /\.(json|xmp|aae|xml|pp3|dop|ini|db|html?|lnk|url)$/i

export interface LocalFile {
  /** The path as text. A name that is not UTF-8 is read as Windows-1252. */
  readonly path: string
  /** The path as the disk has it, which is the one that opens the file. */
  readonly location: Buffer
}

export interface MediaFile extends LocalFile {
  readonly type: ImageType
  readonly size: number
  /** In milliseconds since 1970. */
  readonly modifiedAt: number
}

export interface FileVisitor {
  media(file: MediaFile): void
  clutter(file: LocalFile): void
  /** It may matter to its owner, but the server takes no such file. */
  unsupported(file: LocalFile, reason: string): void
  unreadable(file: LocalFile, error: unknown): void
}

/** Sorts out every file below a folder, by its bytes and not its name. Links are followed once. */
export async function walk(root: string, found: FileVisitor, signal: AbortSignal): Promise<void> {
  const visited = new Set<string>()

  async function visitFolder(folder: LocalFile): Promise<void> {
    const identity = await realpath(folder.location, 'hex')
    if (visited.has(identity)) return
    visited.add(identity)

    for (const bytes of (await readdir(folder.location, 'buffer')).sort(Buffer.compare)) {
      if (signal.aborted) return

      const name = decodeText(bytes)
      const location = Buffer.concat([folder.location, Buffer.from(sep), bytes])
      const file = { path: join(folder.path, name), location }

      if (NOT_THE_USERS.some((pattern) => pattern.test(name))) found.clutter(file)
      else await visit(file)
    }
  }

  async function visit(file: LocalFile): Promise<void> {
    try {
      const entry = await stat(file.location)
      if (entry.isDirectory()) return await visitFolder(file)
      if (!entry.isFile()) return found.clutter(file)

      const type = sniff(await bytesAt(file, { offset: 0, length: SNIFF_LENGTH }))
      found.media({ ...file, type, size: entry.size, modifiedAt: entry.mtimeMs })
    } catch (error) {
      if (!(error instanceof DomainError)) found.unreadable(file, error)
      else if (CLUTTER.test(file.path)) found.clutter(file)
      else found.unsupported(file, reasonIn(error))
    }
  }

  await visit({ path: root, location: Buffer.from(root) })
}

/** What the server will read in the file. */
export function metadataIn(file: MediaFile): Promise<ImageMetadata> {
  return readMetadata(file, (range) => bytesAt(file, range))
}

async function bytesAt({ location }: LocalFile, range: ByteRange): Promise<Uint8Array> {
  const file = await open(location)
  const { buffer, bytesRead } = await file
    .read({ buffer: new Uint8Array(range.length), position: range.offset })
    .finally(() => file.close())

  return buffer.subarray(0, bytesRead)
}

/** The server's words for a refusal, less its list of the types that it takes. */
function reasonIn({ message }: DomainError): string {
  return message.replace(/^The upload/, 'It').replace(/ Send .*/, '')
}
