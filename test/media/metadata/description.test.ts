import { deflateSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { jpegSegment, jpegWith, picture, plainJpeg } from '../../support/images.ts'
import { iptcCaption, xmpPacket } from '../../support/images-exif.ts'
import { pngChunk, pngWith, uint } from '../../support/images-formats.ts'
import { tiffWith } from '../../support/images-tiff.ts'
import { scan } from './scan.ts'

const WORDS = 'Grüße aus 東京'
const png = await picture().png().toBuffer()
const pngOf = (...after: Buffer[]): Buffer => pngWith(png, { after })

const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le')
const unicode = (text: Buffer): Buffer => Buffer.concat([Buffer.from('UNICODE\0'), text])
const listed = (name: string, text: string): string =>
  xmpPacket(
    {},
    `<${name}><rdf:Alt><rdf:li xml:lang="x-default">${text}</rdf:li></rdf:Alt></${name}>`,
  )
const resource = (id: number, data: Buffer): Buffer[] => [
  Buffer.from('8BIM'),
  uint(2, id),
  uint(2, 0),
  uint(4, data.length),
  data,
  Buffer.alloc(data.length % 2),
]
const resources = [...resource(0x03ed, Buffer.alloc(3)), ...resource(0x0404, iptcCaption(WORDS))]

test.each([
  ['EXIF', jpegWith({ description: WORDS, windowsTitle: utf16('Title') })],
  [
    'a title from Windows',
    jpegWith({ description: 'SONY DSC', windowsTitle: utf16(`${WORDS}\0`) }),
  ],
  ['a comment', jpegWith({ userComment: unicode(utf16(WORDS)) })],
  ['a comment in the other byte order', jpegWith({ userComment: unicode(utf16(WORDS).swap16()) })],
  ['XMP', jpegWith({ windowsTitle: utf16('Title'), xmp: listed('dc:description', WORDS) })],
  ['a title in XMP', jpegWith({ xmp: listed('dc:title', WORDS) })],
  ['IPTC in a JPEG', plainJpeg({ segments: [jpegSegment(0xed, 'Photoshop 3.0\0', ...resources)] })],
  ['IPTC in a TIFF', tiffWith({ width: 1, height: 1, iptc: iptcCaption(WORDS) })],
  ['Latin-1 or UTF-8 in a PNG', pngOf(pngChunk('iTXt', 'Title\0\0\0\0\0', WORDS))],
  [
    'a PNG, after a long comment',
    pngOf(
      pngChunk('tEXt', 'Comment\0', 'a'.repeat(100_000)),
      pngChunk('zTXt', 'Description\0\0', deflateSync(WORDS)),
    ),
  ],
])('finds the description in %s', async (_, file) => {
  expect((await scan(file)).description).toBe(WORDS)
})

test.each([
  'OLYMPUS DIGITAL CAMERA         ',
  'KONICA MINOLTA DIGITAL CAMERA',
  'SONY DSC',
  'default',
  '<Samsung D70 / D75 / S730>',
  'DCIM\\100GOPRO\\GOPR0042.JPG',
  'oznor',
  '          ',
  'X100',
])('leaves out the filler %j', async (description) => {
  expect((await scan(jpegWith({ description, model: 'X100' }))).description).toBeNull()
})

test.each(['My first digital camera', 'Default settings', 'Line one\nLine two', '2019', '🎉'])(
  'keeps %j',
  async (description) => {
    expect((await scan(jpegWith({ description }))).description).toBe(description)
  },
)

test.each(['Screenshot', 'oplus_1048608', 'filter: 0; touch: (-1.0, -1.0);', '{"scene":3}'])(
  "leaves out a phone's own comment %j",
  async (comment) => {
    expect((await scan(jpegWith({ userComment: `ASCII\0\0\0${comment}` }))).description).toBeNull()
  },
)

test.each([
  ['東'.repeat(3000), '東'.repeat(500)],
  [`a${'🎉'.repeat(300)}`, `a${'🎉'.repeat(249)}`],
])('cuts a long description between characters (%#)', async (description, kept) => {
  expect((await scan(jpegWith({ description }))).description).toBe(kept)
})
