import { DomainError, UnavailableError } from '../../errors.ts'
import type { Semaphore } from '../../lib/semaphore.ts'
import { type ImageType, SNIFF_LENGTH, sniff } from '../image-type.ts'
import type { ImageMetadata } from '../metadata/image-metadata.ts'
import { MetadataScanner, readMetadata } from '../metadata/scanner.ts'
import { detailsPath, idOfOriginal, ORIGINALS_PREFIX, originalPath } from '../object-paths.ts'
import { Multipart } from './multipart.ts'
import { ObjectWriter } from './object-writer.ts'
import { inParts, memoryForParts, peek } from './parts.ts'
import { metadataFor, type Provenance, provenanceOf } from './provenance.ts'
import { type StoredImage, scanImage } from './scan-image.ts'
import { present, readRange, type Storage } from './storage.ts'

interface StoreOptions {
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

/** What a recovery needs besides the bytes. */
interface RecoveryFacts {
  readonly provenance: Provenance
  readonly details: object
}

interface OriginalObject {
  readonly size: number
  /** By R2's clock. */
  readonly storedAt: Date
  /** Undefined if version 1 stored it. */
  readonly provenance: Provenance | undefined
}

/** The files as they were uploaded, each under its photo's id. */
export class Originals {
  readonly #storage: Storage
  readonly #memory: Semaphore

  constructor(storage: Storage, memory: Semaphore) {
    this.#storage = storage
    this.#memory = memory
  }

  /**
   * Sniffs, hashes, scans and writes an image in one pass, holding one part of it at a time. The
   * bucket only ever gets bytes that have already arrived, so a slow sender cannot miss its deadline.
   *
   * What `chunks` or `accept` throws passes through, with nothing stored. After an UnavailableError
   * the object may exist, and is left to the sweep.
   */
  async store(
    id: string,
    chunks: AsyncIterable<Uint8Array>,
    options: StoreOptions,
  ): Promise<StoredImage> {
    const { head, whole } = await peek(chunks, SNIFF_LENGTH)
    const type = sniff(head)
    options.acceptType?.(type)

    const write = (): Promise<StoredImage> =>
      writeImage(this.#storage, { id, type }, whole, options)
    if (options.isInMemory) return write()

    // Memory is taken only now, so a sender who has sent nothing holds none.
    return this.#memory.run(options.provenance.owner, memoryForParts(options.maxLength), write)
  }

  /** Begins an original whose parts come in several requests. The caller writes each, the first too. */
  beginMultipart(
    id: string,
    firstPart: Uint8Array,
    { provenance, details }: RecoveryFacts,
  ): Promise<Multipart> {
    const scanner = new MetadataScanner(sniff(firstPart))
    scanner.feed(firstPart)

    return Multipart.begin(this.#storage, originalPath(id), {
      httpMetadata: { contentType: scanner.type },
      customMetadata: metadataFor(provenance, JSON.stringify(details)),
    })
  }

  resumeMultipart(id: string, multipartId: string): Multipart {
    return new Multipart(this.#storage, originalPath(id), multipartId)
  }

  /** Gives an upload's details an object of their own, if they are too long for R2's metadata. */
  async keepLongDetails(id: string, { provenance, details }: RecoveryFacts): Promise<void> {
    const text = JSON.stringify(details)
    if (metadataFor(provenance, text).details !== undefined) return

    await this.#storage((bucket) => bucket.put(detailsPath(id), text))
  }

  /**
   * Reads one whole, to learn again what `store` returned for it, and the details of its upload.
   * Throws `not_found` if it is gone, and `unsupported_type` if it is no image.
   */
  reread(id: string, size: number): Promise<StoredImage & { details: unknown }> {
    const storage = this.#storage
    const path = originalPath(id)

    return this.#memory.run('rereading', memoryForParts(size), async () => {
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

  /** The same for its metadata alone, in a few ranged reads. `onRead` is told of each. */
  readMetadata(
    { id, type, size }: { id: string; type: string; size: number },
    onRead?: () => void,
  ): Promise<ImageMetadata> {
    return readMetadata({ type: type as ImageType, size }, (range) => {
      onRead?.()
      return readRange(this.#storage, originalPath(id), range)
    })
  }

  /** Null if it is gone. */
  async describe(id: string): Promise<OriginalObject | null> {
    const object = await this.#storage((bucket) => bucket.head(originalPath(id)))
    if (object === null) return null

    return { size: object.size, storedAt: object.uploaded, provenance: provenanceOf(object) }
  }

  async has(id: string): Promise<boolean> {
    return (await this.describe(id)) !== null
  }

  /**
   * A page of ids, oldest first. If `more` is true, pass the last as `after` to go on. It asks for no
   * metadata, since R2 would then give shorter pages.
   */
  async list(after: string | null): Promise<{ ids: string[]; more: boolean }> {
    let position: R2ListOptions = after === null ? {} : { startAfter: originalPath(after) }

    while (true) {
      const options = { prefix: ORIGINALS_PREFIX, ...position }
      const listed = await this.#storage((bucket) => bucket.list(options))
      const ids = listed.objects.flatMap(({ key }) => idOfOriginal(key) ?? [])

      if (ids.length > 0 || !listed.truncated) return { ids, more: listed.truncated }
      position = { cursor: listed.cursor }
    }
  }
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
