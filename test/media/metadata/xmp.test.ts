import { expect, test } from 'vitest'
import { jpegSegment, jpegWith, plainJpeg, xmpSegment } from '../../support/images.ts'
import { iptcKeywords, xmpKeywords, xmpPacket } from '../../support/images-exif.ts'
import { scan } from './scan.ts'

const PROPERTIES = {
  'exif:DateTimeOriginal': '2024-04-14T02:20:31+05:45',
  'xmp:CreateDate': '2025-01-01T00:00:00Z',
  'exif:GPSLatitude': '27,42.0N',
  'exif:GPSLongitude': '85,18,0W',
  'tiff:Make': 'Bell &amp; Howell',
  'tiff:Model': 'Mod&#232;le &#x1F4F7; é',
  'exif:FNumber': '28/10',
  'exif:ExposureTime': '1/250',
}

const READ = {
  takenAt: '2024-04-14T02:20:31',
  takenOffset: '+05:45',
  latitude: 27.7,
  longitude: -85.3,
  make: 'Bell & Howell',
  model: 'Modèle 📷 é',
  fNumber: 2.8,
  exposureTime: 0.004,
}

const elements = Object.entries(PROPERTIES)
  .map(([name, value]) => `<${name}>\n ${value}\n</${name}>`)
  .join('')
const packet = xmpPacket(PROPERTIES)
const pasted = `<xmpMM:Pantry><rdf:Bag><rdf:li>
  <rdf:Description tiff:Make="Other"><tiff:Model>Other</tiff:Model></rdf:Description>
</rdf:li></rdf:Bag></xmpMM:Pantry>`

test.each([
  ['attributes', packet],
  ['single quotes and CRLF', packet.replaceAll('"', "'").replaceAll('\n', '\r\n')],
  ['elements', xmpPacket({}, elements)],
  ['a second description', xmpPacket({}, `</rdf:Description><rdf:Description>${elements}`)],
  ['other prefixes', packet.replace(/\b(exif|rdf)(?=[:=])/g, 'my$1')],
  ['a pasted file first', xmpPacket({}, pasted + elements)],
  ['a comment first', xmpPacket({}, `<!-- <tiff:Make>Old</tiff:Make> --><a:b/>${elements}`)],
  ['a cut-off packet', packet.slice(0, packet.indexOf('>\n\n</rdf:Description'))],
  ['UTF-8 with a mark', `\ufeff${packet}`],
  ['UTF-16 with a mark', Buffer.from(`\ufeff${packet}`, 'utf16le')],
  ['UTF-16 without one', Buffer.from(packet, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(packet, 'utf16le').swap16()],
])('reads %s', async (_, xmp) => {
  expect(await scan(jpegWith({ xmp }))).toMatchObject(READ)
})

test('reads the first item of a list, and CDATA', async () => {
  const xmp = xmpPacket(
    {},
    `<exif:ISOSpeedRatings><rdf:Seq><rdf:li>400</rdf:li><rdf:li>8</rdf:li></rdf:Seq></exif:ISOSpeedRatings>
     <tiff:Make><![CDATA[A &amp; B]]></tiff:Make>`,
  )
  expect(await scan(jpegWith({ xmp }))).toMatchObject({ iso: 400, make: 'A &amp; B' })
})

test('reads signed decimal degrees', async () => {
  const xmp = xmpPacket({ 'exif:GPSLatitude': '-33.8688', 'exif:GPSLongitude': '+151.2093' })
  expect(await scan(jpegWith({ xmp }))).toMatchObject({ latitude: -33.8688, longitude: 151.2093 })
})

test('gives way to EXIF field by field, and fills in for a position of 0,0', async () => {
  const file = jpegWith({ xmp: packet, make: 'Canon', latitude: 0, longitude: 0 })
  expect(await scan(file)).toMatchObject({ ...READ, make: 'Canon' })
})

test.each([
  ['no hemisphere', { latitudeRef: undefined, longitudeRef: undefined }, [-33.5, -70.5]],
  ['blank hemispheres', { latitudeRef: '', longitudeRef: ' ' }, [-33.5, -70.5]],
  ['one hemisphere', { latitudeRef: undefined, longitudeRef: 'W' }, [-33.5, -70.5]],
  ['both hemispheres', { latitudeRef: 'N', longitudeRef: 'E' }, [33.5, 70.5]],
])(
  'a stated hemisphere beats a guessed one, where EXIF has %s',
  async (_, refs, [latitude, longitude]) => {
    const exif = { latitude: 33.5, longitude: 70.5, ...refs }

    for (const [south, west] of [
      ['33,30S', '70,30W'],
      ['-33.5', '-70.5'],
    ]) {
      const xmp = xmpPacket({ 'exif:GPSLatitude': south, 'exif:GPSLongitude': west })
      expect(await scan(jpegWith({ ...exif, xmp }))).toMatchObject({ latitude, longitude })
    }
  },
)

test("reads every keyword once, XMP's before IPTC's", async () => {
  const xmp = xmpPacket({}, xmpKeywords('Lake', ' R&amp;B ', '', 'Smith, Ann', '東京'))
  const iptc = iptcKeywords('Lake', 'Été', Buffer.from('Zürich', 'latin1'))
  const segments = [jpegSegment(0xed, 'Photoshop 3.0\0', iptc), xmpSegment(xmp)]

  const { keywords } = await scan(plainJpeg({ segments }))
  expect(keywords).toEqual(['Lake', 'R&B', 'Smith, Ann', '東京', 'Été', 'Zürich'])
})

test("leaves out IPTC's garbled copy of a keyword in XMP, and no other", async () => {
  const xmp = xmpPacket({}, xmpKeywords('Москва', 'Łódź', '東京', 'thé'))
  const moscowInCyrillicCodePage = Buffer.from('cceef1eae2e0', 'hex')
  const iptc = iptcKeywords(moscowInCyrillicCodePage, '?ód?', '??', '大阪', 'thè', 'Why?')
  const segments = [jpegSegment(0xed, 'Photoshop 3.0\0', iptc), xmpSegment(xmp)]

  const { keywords } = await scan(plainJpeg({ segments }))
  expect(keywords).toEqual(['Москва', 'Łódź', '東京', 'thé', '大阪', 'thè', 'Why?'])
})

test('takes no edit date, no orientation and no property of a foreign namespace', async () => {
  const xmp = xmpPacket(
    { 'xmp:ModifyDate': '2020-01-01T00:00:00', 'tiff:Orientation': 6 },
    '<xmp:CreateDate xmlns:xmp="urn:other">2020-01-01T00:00:00</xmp:CreateDate>',
  )
  expect(await scan(jpegWith({ xmp }))).toMatchObject({ takenAt: null, width: 64, height: 48 })
})

test('keeps out entities that Postgres refuses, and expands no declared one', async () => {
  const xmp = `<!DOCTYPE x [<!ENTITY a "boom">]>${xmpPacket({ 'tiff:Make': 'a&#0;b&#xD800;&a;' })}`
  expect((await scan(jpegWith({ xmp }))).make).toBe('a b\ufffd&a;')
})
