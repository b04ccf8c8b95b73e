// Puts chosen chunks into PNG, WebP and GIF files that sharp has encoded.
import { crc32 } from 'node:zlib'

const join = (...contents) => Buffer.concat(contents.map((content) => Buffer.from(content)))

export function uint(length, value, order = 'BE') {
  const bytes = Buffer.alloc(length)
  bytes[`writeUInt${order}`](value, 0, length)
  return bytes
}

export function pngChunk(type, ...contents) {
  const data = join(type, ...contents)
  return join(uint(4, data.length - 4), data, uint(4, crc32(data)))
}

/** `before` and `after` are chunks for either side of the pixels. */
export function pngWith(png, { before = [], after = [] }) {
  const headerEnd = 33
  const pixels = png.subarray(headerEnd, -12)
  return join(png.subarray(0, headerEnd), ...before, pixels, ...after, png.subarray(-12))
}

/** The text in which ImageMagick keeps a block of metadata in a PNG. */
export function rawProfile(name, block) {
  const lines = Buffer.from(block).toString('hex').replace(/.{72}/g, '$&\n')
  return `\n${name}\n${String(block.length).padStart(8)}\n${lines}\n`
}

export function webpChunk(type, ...contents) {
  const data = join(...contents)
  return join(type, uint(4, data.length, 'LE'), data, Buffer.alloc(data.length % 2))
}

/** A simple WebP of the given size, rewritten in the extended layout with `chunks` at its end. */
export function webpWith(webp, { width, height }, chunks) {
  const hasExifAndXmp = 0x0c
  const canvas = [uint(3, width - 1, 'LE'), uint(3, height - 1, 'LE')]
  const header = webpChunk('VP8X', [hasExifAndXmp, 0, 0, 0], ...canvas)
  return webpChunk('RIFF', 'WEBP', header, webp.subarray(12), ...chunks)
}

/** The packet goes after the frames, with the run of bytes that makes a decoder skip it. */
export function gifWithXmp(gif, packet) {
  const ramp = Array.from({ length: 256 }, (_, index) => 255 - index)
  return join(gif.subarray(0, -1), [0x21, 0xff, 11], 'XMP DataXMP', packet, [1, ...ramp, 0, 0x3b])
}
