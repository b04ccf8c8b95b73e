// An original's way into the bucket, and the way back from it to all that its upload told.
import { DomainError, UnavailableError } from '../../errors.ts'
import type { Semaphore } from '../../lib/semaphore.ts'
import { type ImageType, SNIFF_LENGTH, sniff } from '../image-type.ts'
import { detailsPath, originalPath } from '../object-paths.ts'
import { ObjectWriter } from './object-writer.ts'
import { inParts, memoryForParts, peek } from './parts.ts'
import { metadataFor, type Provenance } from './provenance.ts'
import { type StoredImage, scanImage } from './scan-image.ts'
import { present, type Storage } from './storage.ts'

interface Services {
  readonly storage: Storage
  readonly memory: Semaphore
}

export interface StoreOptions {
  readonly provenance: Provenance
  /** The most bytes that the image can have. A small bound saves memory. */
  readonly maxLength: number
  /** The image is one chunk of `maxLength`, for which the caller has claimed the memory. */
  readonly isInMemory?: boolean
  /** Called before anything is written. Throw to store nothing. */
  acceptType?(type: ImageType): void
  /** What the sender has said of the image so far, such as its caption. It is kept as JSON. */
  details(): object
  /** Called when every byte is hashed and the object is not yet visible. Throw to store nothing. */
  accept?(image: { size: number; sha256: string }): void
}

/**
 * Sniffs, hashes, scans and writes an image in one pass, holding one part of it at a time. The
 * bucket only ever gets bytes that have already arrived, so a slow sender cannot miss its deadline.
 */
export async function storeOriginal(
  { storage, memory }: Services,
  id: string,
  chunks: AsyncIterable<Uint8Array>,
  options: StoreOptions,
): Promise<StoredImage> {
  const { head, whole } = await peek(chunks, SNIFF_LENGTH)
  const type = sniff(head)
  options.acceptType?.(type)

  const write = (): Promise<StoredImage> => writeImage(storage, { id, type }, whole, options)
  if (options.isInMemory) return write()

  // Memory is taken only now, so a sender who has sent nothing holds none.
  return memory.run(options.provenance.owner, memoryForParts(options.maxLength), write)
}

async function writeImage(
  storage: Storage,
  { id, type }: { id: string; type: ImageType },
  chunks: AsyncIterable<Uint8Array>,
  { provenance, maxLength, details, accept }: StoreOptions,
): Promise<StoredImage> {
  const path = originalPath(id)
  const parts = inParts(chunks, maxLength)
  let writer: ObjectWriter | undefined
  let customMetadata: Record<string, string> = {}

  function startWriting(contentType: ImageType): ObjectWriter {
    customMetadata = metadataFor(provenance, JSON.stringify(details()))
    return new ObjectWriter(storage, path, { httpMetadata: { contentType }, customMetadata })
  }

  const image = await scanImage(storage, { path, type }, parts, (bytes, typeSoFar, whole) => {
    if (whole) accept?.(whole)
    writer ??= startWriting(typeSoFar)
    return whole ? writer.finish(bytes) : writer.append(bytes)
  }).catch(async (error: unknown) => {
    await writer?.abort()
    throw error
  })

  // Metadata is small and is fixed before the first part, so a long caption or a form's late field
  // gets an object of its own.
  const finalDetails = JSON.stringify(details())
  if (customMetadata.details !== finalDetails) {
    await storage((bucket) => bucket.put(detailsPath(id), finalDetails))
  }
  return image
}

export interface RereadImage extends StoredImage {
  /** What `StoreOptions.details` gave at the end of the upload. */
  readonly details: unknown
}

/** Reads a stored original whole, to learn again what `storeOriginal` returned for it. */
export function rereadOriginal(
  { storage, memory }: Services,
  { id, size }: { id: string; size: number },
): Promise<RereadImage> {
  const path = originalPath(id)

  return memory.run('rereading', memoryForParts(size), async () => {
    const apart = await storage(async (bucket) => (await bucket.get(detailsPath(id)))?.text())
    const { body, customMetadata } = present(await storage((bucket) => bucket.get(path)))

    try {
      const { head, whole } = await peek(body, SNIFF_LENGTH)
      const image = await scanImage(storage, { path, type: sniff(head) }, inParts(whole, size))
      return { ...image, details: JSON.parse(apart ?? customMetadata?.details ?? '{}') }
    } catch (cause) {
      throw cause instanceof DomainError ? cause : new UnavailableError('storage', { cause })
    }
  })
}
