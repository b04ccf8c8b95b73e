// The few pieces of JPEG and PNG that fstop writes itself.
import { concat, viewOf } from '../../lib/bytes.ts'
import type { Size } from '../metadata/values.ts'
import { PROFILE_HEADER } from './jpeg-layout.ts'

const PROFILE_PIECE_BYTES = 65_000

const PNG_SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a)
const PNG_COLOUR = { grey: 0, rgb: 2 }

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  return crc
})

const ascii = (text: string): Uint8Array => new TextEncoder().encode(text)

/** EXIF that holds one tag, the orientation. */
function orientationExif(orientation: number): Uint8Array {
  // biome-ignore format: the header, the count of tags, the tag, and the link to no other directory
  return Uint8Array.of(
    0x4d, 0x4d, 0, 42, 0, 0, 0, 8,
    0, 1,
    0x01, 0x12, 0, 3, 0, 0, 0, 1, 0, orientation, 0, 0,
    0, 0, 0, 0,
  )
}

/** The start of a JPEG, up to the end of an EXIF segment with this orientation. */
export function jpegStart(orientation: number): Uint8Array {
  const exif = concat([ascii('Exif\0\0'), orientationExif(orientation)])
  return concat([Uint8Array.of(0xff, 0xd8, 0xff, 0xe1, 0, exif.length + 2), exif])
}

/** The segments in which a JPEG holds this colour profile. */
export function profileSegments(profile: Uint8Array): Uint8Array[] {
  const count = Math.ceil(profile.length / PROFILE_PIECE_BYTES)

  return Array.from({ length: count }, (_, index) => {
    const piece = profile.subarray(index * PROFILE_PIECE_BYTES, (index + 1) * PROFILE_PIECE_BYTES)
    const numbering = Uint8Array.of(index + 1, count)
    const segment = concat([
      Uint8Array.of(0xff, 0xe2, 0, 0),
      ascii(PROFILE_HEADER),
      numbering,
      piece,
    ])
    viewOf(segment).setUint16(2, segment.length - 2)
    return segment
  })
}

export function orientationChunk(orientation: number): Uint8Array {
  return pngChunk('eXIf', orientationExif(orientation))
}

/** A PNG of rows of grey or RGB pixels, with one byte for each sample. */
export async function pngOf(
  pixels: Uint8Array,
  { width, height }: Size,
  orientation: number,
  profile: Uint8Array | null,
): Promise<ReadableStream<Uint8Array>> {
  const rowLength = pixels.length / height
  const header = new Uint8Array(13)
  viewOf(header).setUint32(0, width)
  viewOf(header).setUint32(4, height)
  header.set([8, rowLength === width ? PNG_COLOUR.grey : PNG_COLOUR.rgb], 8)

  // Each row starts with a zero, for "no filter".
  const rows = new Uint8Array(pixels.length + height)
  for (let row = 0; row < height; row++) {
    rows.set(pixels.subarray(row * rowLength, (row + 1) * rowLength), row * (rowLength + 1) + 1)
  }
  const named = profile && concat([ascii('ICC\0\0'), await deflate(profile)])

  return new Blob([
    PNG_SIGNATURE,
    pngChunk('IHDR', header),
    ...(named ? [pngChunk('iCCP', named)] : []),
    orientationChunk(orientation),
    pngChunk('IDAT', await deflate(rows)),
    pngChunk('IEND', new Uint8Array()),
  ]).stream()
}

function deflate(bytes: Uint8Array): Promise<Uint8Array> {
  const deflating = new Blob([bytes]).stream().pipeThrough(new CompressionStream('deflate'))
  return new Response(deflating).bytes()
}

function pngChunk(type: string, data: Uint8Array): Uint8Array {
  const chunk = concat([new Uint8Array(4), ascii(type), data, new Uint8Array(4)])
  viewOf(chunk).setUint32(0, data.length)
  viewOf(chunk).setUint32(chunk.length - 4, crc32(chunk.subarray(4, -4)))
  return chunk
}

function crc32(bytes: Uint8Array): number {
  return ~bytes.reduce((crc, byte) => (crc >>> 8) ^ (CRC_TABLE[(crc ^ byte) & 0xff] ?? 0), ~0) >>> 0
}
