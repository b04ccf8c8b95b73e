import type { WaitingLine } from '../../lib/waiting-line.ts'
import { type ImageType, SNIFF_LENGTH, sniff } from '../image-type.ts'
import type { ImageMetadata } from '../metadata/image-metadata.ts'
import { MetadataScanner } from '../metadata/scanner.ts'
import { ObjectWriter } from './object-writer.ts'
import { inParts, PART_BYTES, peek } from './parts.ts'
import { Sha256 } from './sha256.ts'
import type { Storage } from './storage.ts'

/** What an upload holds besides its part: the chunk being read, and the slice being written. */
const IN_TRANSIT_BYTES = 700_000

export interface StoreOptions {
  readonly ownerId: string
  /** The most bytes that the image can have. A small bound saves memory. */
  readonly maxLength: number
  /** Called when every byte is hashed and the object is not yet visible. Throw to store nothing. */
  accept?(image: { size: number; sha256: string }): void
}

export interface StoredImage {
  readonly path: string
  readonly type: ImageType
  readonly size: number
  readonly sha256: string
  readonly metadata: ImageMetadata
}

/**
 * Sniffs, hashes, scans and writes an image in one pass, holding one part of it at a time. The
 * bucket only ever gets bytes that have already arrived, so a slow sender cannot miss its deadline.
 */
export async function storeOriginal(
  { storage, memory }: { storage: Storage; memory: WaitingLine },
  path: string,
  chunks: AsyncIterable<Uint8Array>,
  options: StoreOptions,
): Promise<StoredImage> {
  const { ownerId, maxLength } = options
  const { head, whole } = await peek(chunks, SNIFF_LENGTH)
  const type = sniff(head)

  // Memory is taken only now, so a sender who has sent nothing holds none.
  const bytes = Math.min(maxLength, PART_BYTES) + Math.min(maxLength, IN_TRANSIT_BYTES)
  return memory.run(ownerId, bytes, () => writeImage(storage, { path, type }, whole, options))
}

async function writeImage(
  storage: Storage,
  { path, type }: Pick<StoredImage, 'path' | 'type'>,
  whole: AsyncIterable<Uint8Array>,
  options: StoreOptions,
): Promise<StoredImage> {
  const writer = new ObjectWriter(storage, path, {
    httpMetadata: { contentType: type },
    customMetadata: { owner: options.ownerId },
  })
  const scanner = new MetadataScanner(type)
  const hash = new Sha256()
  let size = 0
  let sha256 = ''

  try {
    for await (const { bytes, isLast } of inParts(whole, options.maxLength)) {
      size += bytes.length
      scanner.feed(bytes)
      await hash.update(bytes)

      if (isLast) {
        sha256 = await hash.hex()
        options.accept?.({ size, sha256 })
        await writer.finish(bytes)
      } else {
        await writer.append(bytes)
      }
    }
  } catch (error) {
    await writer.abort()
    throw error
  }

  const metadata = await scanner.finish((range) =>
    storage(async (bucket) => {
      const object = await bucket.get(path, { range })
      if (object === null) throw new Error(`${path} is missing just after it was written`)
      return object.bytes()
    }),
  )
  return { path, type, size, sha256, metadata }
}
