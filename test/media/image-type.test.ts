import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { isVideo, sniff } from '../../src/media/image-type.ts'
import { picture } from '../support/images.ts'
import { box, ftyp } from '../support/images-heif.ts'
import { DNG_VERSION, rawImage, tiffWith } from '../support/images-tiff.ts'

test.each(['jpeg', 'png', 'webp', 'gif', 'avif', 'tiff'])(
  'knows a %s by its bytes',
  async (format) => {
    expect(sniff(await picture().toFormat(format).toBuffer())).toBe(`image/${format}`)
  },
)

test.each([
  [['heic', 'mif1'], 'image/heic'],
  [['heix', 'mif1'], 'image/heic'],
  [['mif1', 'miaf', 'heic'], 'image/heic'],
  [['msf1', 'hevc', 'iso8'], 'image/heic'],
  [['mif1', 'miaf'], 'image/heif'],
  [['mif1', 'avif'], 'image/avif'],
  [['avis', 'msf1'], 'image/avif'],
  [['qt  ', 'qt  '], 'video/quicktime'],
  [['mp42', 'isom'], 'video/mp4'],
  [['iso5', 'iso6'], 'video/mp4'],
  [['3gp4'], 'video/mp4'],
  [['isml', 'piff'], 'video/mp4'],
  [['M4V ', 'M4A ', 'mp42'], 'video/mp4'],
  [['FACE', 'isom'], 'video/mp4'],
])('reads the brands %j as %s', (brands, type) => {
  expect(sniff(ftyp(...brands))).toBe(type)
})

const binary = (text) => Buffer.from(text, 'latin1')
const tiff = (fields) => tiffWith(fields, { firstAtStart: true })
const rawBelow = { make: 'NIKON', subfileType: 1, width: 160, below: rawImage() }

test.each([
  ...['free', 'wide', 'skip', 'mdat', 'moov'].map((type) => [box(type), 'video/quicktime']),
  [Buffer.concat([ftyp('isom', 'mp42'), binary('heic')]), 'video/mp4'],
  [tiff({ ...rawBelow, dngVersion: DNG_VERSION }), 'image/x-adobe-dng'],
  [tiff({ ...rawImage(), dngVersion: DNG_VERSION }), 'image/x-adobe-dng'],
  [tiff({ make: 'NIKON', width: 6000, below: { subfileType: 1 } }), 'image/tiff'],
])('knows a video, a DNG and a TIFF by their structure (%#)', (bytes, type) => {
  expect(sniff(bytes)).toBe(type)
  expect(isVideo(type)).toBe(type.startsWith('video/'))
})

test.each([
  ['an empty file', Buffer.alloc(0)],
  ['text', Buffer.from('Dear diary,\r\n\tgrüße')],
  ['text', Buffer.from('\ufeffsaved by Notepad', 'utf16le')],
  ['text', Buffer.from('BMW service log')],
  ['text', Buffer.from('€'.repeat(400))],
  ['an SVG image', Buffer.from('\ufeff<?xml version="1.0"?>\n<!-- logo -->\n<svg xmlns="">')],
  ['an HTML page', Buffer.from('<!DOCTYPE html><body><svg>')],
  ['an image written out as base64 text', Buffer.from('data:image/jpeg;base64,/9j/4AAQ')],
  ['a form without the Content-Type', Buffer.from('--x\r\nContent-Disposition: form-data')],
  ['a PDF document', binary('%PDF-1.7')],
  ['a BMP image', binary('BM\x36\x10\0\0\0\0\0\0\x36')],
  ['text', Buffer.from('Get free prints')],
  ['a camera RAW file', binary('II*\0\x10\0\0\0CR\x02\0')],
  ['a camera RAW file', tiff(rawBelow)],
  ['a camera RAW file', tiff({ make: 'PENTAX', width: 6000, compression: 65535 })],
  ['a camera RAW file', ftyp('crx ', 'isom')],
  ['a JPEG XL image', binary('\xff\x0a\xfa\x7f')],
  ['a sound recording', ftyp('M4A ', 'mp42', 'isom')],
  ['a video', binary('\x1a\x45\xdf\xa3\x01')],
  ['a sound recording', binary('RIFF\0\0\0\0WAVE')],
  ['a compressed archive', binary('PK\x03\x04')],
  ['a compressed archive', gzipSync('photo')],
  ['a file of an unknown kind', Buffer.alloc(600)],
])('refuses %s by name (%#)', (kind, bytes) => {
  expect(() => sniff(bytes)).toThrow(
    expect.objectContaining({
      code: 'unsupported_type',
      message: expect.stringMatching(
        `looks like ${kind}.*JPEG, PNG, WebP, GIF, HEIC, HEIF, AVIF, TIFF or DNG.*MP4 or QuickTime`,
      ),
    }),
  )
})
