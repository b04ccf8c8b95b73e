import { UnavailableError } from '../../errors.ts'
import { concat, viewOf } from '../../lib/bytes.ts'
import { MetadataScanner } from '../metadata/scanner.ts'

/** The signature and the IHDR chunk, which must come first. */
const HEADER_LENGTH = 33

/** An eXIf chunk that holds one tag, the orientation, with its value and checksum still zero. */
// biome-ignore format: one field a line
const ORIENTATION_CHUNK = [
  0, 0, 0, 26, 0x65, 0x58, 0x49, 0x66,
  0x4d, 0x4d, 0, 42, 0, 0, 0, 8,
  0, 1,
  0x01, 0x12, 0, 3, 0, 0, 0, 1, 0, 0, 0, 0,
  0, 0, 0, 0,
  0, 0, 0, 0,
]
const VALUE_OFFSET = 26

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

  return async () => (await open()).pipeThrough(inserting(orientationChunk(orientation)))
}

function inserting(chunk: Uint8Array): TransformStream<Uint8Array, Uint8Array> {
  let passed = 0

  return new TransformStream({
    transform(bytes, output) {
      const at = HEADER_LENGTH - passed
      passed += bytes.length

      const isHere = at >= 0 && at < bytes.length
      output.enqueue(isHere ? concat([bytes.subarray(0, at), chunk, bytes.subarray(at)]) : bytes)
    },
  })
}

function orientationChunk(orientation: number): Uint8Array {
  const chunk = Uint8Array.from(ORIENTATION_CHUNK)
  viewOf(chunk).setUint16(VALUE_OFFSET, orientation)
  viewOf(chunk).setUint32(chunk.length - 4, crc32(chunk.subarray(4, -4)))
  return chunk
}

function crc32(bytes: Uint8Array): number {
  let crc = ~0
  for (const byte of bytes) {
    crc ^= byte
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  }
  return ~crc >>> 0
}
