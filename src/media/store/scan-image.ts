import type { ImageType } from '../image-type.ts'
import type { ImageMetadata } from '../metadata/image-metadata.ts'
import { MetadataScanner } from '../metadata/scanner.ts'
import type { Part } from './parts.ts'
import { Sha256 } from './sha256.ts'
import { readRange, type Storage } from './storage.ts'

export interface StoredImage {
  readonly path: string
  readonly type: ImageType
  readonly size: number
  readonly sha256: string
  readonly metadata: ImageMetadata
}

/** Gets each part once it has been read, and the type so far. With the last come the size and hash. */
type OnPart = (
  bytes: Uint8Array,
  type: ImageType,
  whole?: Pick<StoredImage, 'size' | 'sha256'>,
) => Promise<void>

/** Hashes an image and reads its metadata in one pass. After the last part, it must be at `path`. */
export async function scanImage(
  storage: Storage,
  { path, type }: Pick<StoredImage, 'path' | 'type'>,
  parts: AsyncIterable<Part>,
  onPart?: OnPart,
): Promise<StoredImage> {
  const scanner = new MetadataScanner(type)
  const hash = new Sha256()
  let size = 0
  let sha256 = ''

  for await (const { bytes, isLast } of parts) {
    size += bytes.length
    scanner.feed(bytes)
    await hash.update(bytes)

    if (isLast) sha256 = await hash.hex()
    await onPart?.(bytes, scanner.type, isLast ? { size, sha256 } : undefined)
  }

  const metadata = await scanner.finish((range) => readRange(storage, path, range))
  return { path, type, size, sha256, metadata }
}
