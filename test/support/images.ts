// Images made by code. The synchronous ones are flat grey; `picture` has pixels worth looking at.
import { randomBytes } from 'node:crypto'
import sharp from 'sharp'
import { exifBlock } from './images-exif.ts'

const MAX_SEGMENT = 65_537
const COMMENT = 0xfe

export function jpegSegment(marker, ...contents) {
  const data = Buffer.concat(contents.map((content) => Buffer.from(content)))
  const header = Buffer.from([0xff, marker, 0, 0])
  header.writeUInt16BE(data.length + 2, 2)
  return Buffer.concat([header, data])
}

export const exifSegment = (fields) => jpegSegment(0xe1, 'Exif\0\0', exifBlock(fields))

export const xmpSegment = (packet) => jpegSegment(0xe1, 'http://ns.adobe.com/xap/1.0/\0', packet)

const noise = randomBytes(MAX_SEGMENT)

/** Comment segments of exactly `length` bytes, as varied as a photo's own. */
export function jpegPadding(length) {
  if (length !== 0 && length < 4) throw new RangeError('A JPEG cannot be made that small')

  const padding = Buffer.allocUnsafe(length)
  const count = Math.ceil(length / MAX_SEGMENT)
  for (let index = 0; index < count; index++) {
    const start = Math.floor((index * length) / count)
    const size = Math.floor(((index + 1) * length) / count) - start
    noise.copy(padding, start, 0, size)
    padding.writeUInt16BE(0xff00 + COMMENT, start)
    padding.writeUInt16BE(size - 2, start + 2)
  }
  return padding
}

/** A valid grey JPEG of any size, with `segments` before its frame. Each block takes two bits. */
export function plainJpeg({ width = 64, height = 48, segments = [] } = {}) {
  const frame = Buffer.from([8, 0, 0, 0, 0, 1, 1, 0x11, 0])
  frame.writeUInt16BE(height, 1)
  frame.writeUInt16BE(width, 3)
  const oneCode = [1, ...Array(16).fill(0)]

  return Buffer.concat([
    Buffer.from([0xff, 0xd8]),
    ...segments,
    jpegSegment(0xdb, [0], Buffer.alloc(64, 1)),
    jpegSegment(0xc0, frame),
    jpegSegment(0xc4, [0x00, ...oneCode], [0x10, ...oneCode]),
    jpegSegment(0xda, [1, 1, 0, 0, 63, 0]),
    Buffer.alloc(Math.ceil((Math.ceil(width / 8) * Math.ceil(height / 8)) / 4)),
    Buffer.from([0xff, 0xd9]),
  ])
}

/**
 * A valid JPEG that differs on each call, of exactly `bytes` if given. `width` and `height` are as
 * stored, `xmp` is a packet, and the other options are the EXIF fields of `exifBlock`.
 */
export function jpegWith({ width, height, bytes, xmp, ...exif } = {}) {
  const segments = [
    ...(Object.keys(exif).length > 0 ? [exifSegment(exif)] : []),
    ...(xmp ? [xmpSegment(xmp)] : []),
    jpegSegment(COMMENT, randomBytes(16)),
  ]

  const jpeg = plainJpeg({ width, height, segments })
  if (bytes === undefined) return jpeg
  return plainJpeg({ width, height, segments: [...segments, jpegPadding(bytes - jpeg.length)] })
}

/** A valid 64 × 48 JPEG that differs on each call, of exactly `bytes` (200 or more) if given. */
export function uniqueJpeg({ bytes } = {}) {
  return jpegWith({ bytes })
}

const COLOURS = { red: [255, 0, 0], green: [0, 255, 0], blue: [0, 0, 255], white: [255, 255, 255] }

/** The corners of an upright `picture`, in reading order. */
export const UPRIGHT = Object.keys(COLOURS)

/** A sharp pipeline of an image with a colour in each quarter. */
export function picture({ width = 60, height = 40 } = {}) {
  const pixels = Buffer.from(Object.values(COLOURS).flat())
  const quarters = sharp(pixels, { raw: { width: 2, height: 2, channels: 3 } })
  return quarters.resize(width, height, { fit: 'fill', kernel: 'nearest' })
}

/** The colour nearest to the middle of each quarter, in reading order, as the pixels are stored. */
export async function cornersOf(image) {
  const pixels = await sharp(image).removeAlpha().resize(8, 8, { fit: 'fill' }).raw().toBuffer()

  return [9, 14, 49, 54].map((pixel) => {
    const bright = [...pixels.subarray(pixel * 3, pixel * 3 + 3)].map((v) => (v > 127 ? 255 : 0))
    return UPRIGHT.find((name) => COLOURS[name].join() === bright.join())
  })
}
