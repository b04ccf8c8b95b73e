import { UnavailableError } from '../../errors.ts'
import { MetadataScanner } from '../metadata/scanner.ts'
import { inserting } from './byte-source.ts'
import { orientationChunk } from './image-writing.ts'

/** The signature and the IHDR chunk, which must come first. */
const HEADER_LENGTH = 33

type Open = () => Promise<ReadableStream<Uint8Array>>

/**
 * Decoders turn a PNG only by an eXIf chunk before its pixels, but ImageMagick and others record
 * the orientation after them, or in a text chunk. This opens the file with it moved to the front.
 */
export async function withOrientationFirst(open: Open): Promise<Open> {
  const scanner = new MetadataScanner('image/png')
  const stream = await open()
  try {
    for await (const chunk of stream) scanner.feed(chunk)
  } catch (cause) {
    throw new UnavailableError('storage', { cause })
  }

  // A PNG is walked strictly forward, so nothing is read back.
  const { orientation } = await scanner.finish(async () => new Uint8Array())
  if (orientation === null || orientation === 1 || scanner.hasLeadingExif) return open

  return async () =>
    (await open()).pipeThrough(inserting(orientationChunk(orientation), HEADER_LENGTH))
}
