import { deflateSync } from 'node:zlib'
import {
  exifSegment,
  jpegPadding,
  jpegSegment,
  picture,
  plainJpeg,
  xmpSegment,
} from '../../support/images.ts'
import { exifBlock, xmpPacket } from '../../support/images-exif.ts'
import {
  gifWithXmp,
  pngChunk,
  pngWith,
  rawProfile,
  webpChunk,
  webpWith,
} from '../../support/images-formats.ts'
import {
  box,
  exifItem,
  ftyp,
  GAIN_MAP,
  heifWith,
  ispe,
  xmpItem,
} from '../../support/images-heif.ts'
import { DNG_VERSION, rawImage, tiffWith } from '../../support/images-tiff.ts'
import {
  fragment,
  itemMeta,
  keyedMeta,
  loci,
  mvex,
  mvhd,
  trak,
  userText,
  videoWith,
} from '../../support/images-video.ts'

const SIZE = { width: 60, height: 40 }
const FIELDS = { model: 'X100', takenAt: '2021-01-20T15:51:50' }

/** What every sample says, each in another way. */
export const SAID = { ...SIZE, ...FIELDS }

const exif = exifBlock(FIELDS)
const prefixed = Buffer.concat([Buffer.from('Exif\0\0'), exif])
const xmp = xmpPacket({ 'tiff:Model': FIELDS.model, 'xmp:CreateDate': FIELDS.takenAt })

const [png, webp, lossless, gif] = await Promise.all(
  [picture().png(), picture().webp(), picture().webp({ lossless: true }), picture().gif()].map(
    (pipeline) => pipeline.toBuffer(),
  ),
)
const bySharp = (format) =>
  picture()
    .withExif({ IFD0: { Model: FIELDS.model }, IFD2: { DateTimeOriginal: '2021:01:20 15:51:50' } })
    .toFormat(format, { progressive: true, effort: format === 'avif' ? 0 : undefined })
    .toBuffer()

const jpeg = (...segments) => plainJpeg({ ...SIZE, segments })
const pngEnding = (...chunk) => pngWith(png, { after: [pngChunk(...chunk)] })
const webpEnding = (...chunk) => webpWith(webp, SIZE, [webpChunk('ODD ', 'x'), webpChunk(...chunk)])
const heif = (item, options) => heifWith({ properties: [ispe(60, 40)], items: [item], ...options })
const thumbnail = plainJpeg({ width: 8, height: 8, segments: [exifSegment({ model: 'Inner' })] })
const emptyXmp = xmpPacket()
const tiffFields = { model: FIELDS.model, exif: { takenAt: FIELDS.takenAt } }
const header = mvhd({ createdAt: FIELDS.takenAt })
const keys = keyedMeta({
  'com.apple.quicktime.model': FIELDS.model,
  'com.apple.quicktime.creationdate': `${FIELDS.takenAt}+0100`,
  'com.apple.quicktime.content.identifier': 'A668-4FA6',
  'com.apple.quicktime.location.ISO6709': '+49.1989+016.6071/',
})

export const SAMPLES = {
  'a progressive JPEG by sharp': await bySharp('jpeg'),
  'a PNG by sharp': await bySharp('png'),
  'a WebP by sharp': await bySharp('webp'),
  'an AVIF by sharp': await bySharp('avif'),

  'JPEG, XMP': jpeg(xmpSegment(xmp)),
  'JPEG, EXIF after other APP1s': jpeg(
    jpegSegment(0xe1, 'http://ns.adobe.com/xmp/extension/\0'),
    jpegSegment(0xe1, 'Exif\0\0broken'),
    exifSegment(FIELDS),
  ),
  'JPEG, two EXIF blocks': jpeg(
    exifSegment({ model: FIELDS.model }),
    exifSegment({ ...FIELDS, model: 'Later' }),
  ),
  'JPEG, EXIF over two segments': jpeg(
    jpegSegment(0xe1, prefixed.subarray(0, 40)),
    jpegSegment(0xe1, 'Exif\0\0', prefixed.subarray(40)),
  ),
  'JPEG, a thumbnail first': jpeg(jpegSegment(0xe0, 'JFXX\0', thumbnail), exifSegment(FIELDS)),
  'JPEG, stray bytes and empty segments': jpeg(
    Buffer.from([0xff, 0xe5, 0, 0, 1, 2, 0xff, 0, 0xff, 0xd8, 0xff, 0xff]),
    exifSegment(FIELDS),
    Buffer.alloc(99),
  ),
  'JPEG, a second image after it': Buffer.concat([jpeg(exifSegment(FIELDS)), thumbnail]),
  'JPEG, after much other data': jpeg(jpegPadding(200_000), exifSegment(FIELDS)),
  'JPEG, EXIF after much XMP': jpeg(...Array(70).fill(xmpSegment(emptyXmp)), exifSegment(FIELDS)),

  'PNG, eXIf after a megabyte of XMP': pngWith(png, {
    before: Array(4).fill(pngChunk('tEXt', 'XML:com.adobe.xmp\0', emptyXmp.padEnd(262_000))),
    after: [pngChunk('eXIf', exif)],
  }),
  'PNG, eXIf after the pixels': pngEnding('eXIf', exif),
  'PNG, eXIf with the prefix of JPEG': pngEnding('eXIf', prefixed),
  'PNG, a raw profile': pngEnding('tEXt', 'Raw profile type exif\0', rawProfile('exif', prefixed)),
  'PNG, a deflated raw profile': pngEnding(
    'zTXt',
    'Raw profile type APP1\0\0',
    deflateSync(rawProfile('generic profile', prefixed)),
  ),
  'PNG, XMP as a raw profile': pngEnding('tEXt', 'Raw profile type xmp\0', rawProfile('xmp', xmp)),
  'PNG, XMP': pngEnding('iTXt', 'XML:com.adobe.xmp\0\0\0en\0XMP\0', xmp),
  'PNG, deflated XMP': pngEnding('iTXt', 'XML:com.adobe.xmp\0\x01\0\0\0', deflateSync(xmp)),

  'WebP, EXIF after a chunk of odd length': webpEnding('EXIF', exif),
  'WebP, EXIF with the prefix of JPEG': webpEnding('EXIF', prefixed),
  'WebP, XMP': webpEnding('XMP ', xmp),
  'WebP, simple and lossy': Buffer.concat([webp, webpChunk('EXIF', exif)]),
  'WebP, simple and lossless': Buffer.concat([lossless, webpChunk('EXIF', exif)]),

  'GIF, XMP after the frames': gifWithXmp(gif, xmp),

  'HEIC, EXIF': heif(exifItem(exif)),
  'HEIC, EXIF in the meta box': heif(exifItem(exif, { inline: true })),
  'HEIC, XMP': heif(xmpItem(xmp)),
  'HEIC, deflated XMP': heif(xmpItem(deflateSync(xmp), { encoding: 'deflate' })),
  'HEIC, the meta box last': heif(exifItem(exif), { metaLast: true, padding: 2000 }),
  'HEIC, EXIF after the XMP of its mattes': heif(null, {
    items: [...Array(6).fill(xmpItem(emptyXmp, { describes: GAIN_MAP })), exifItem(exif)],
  }),

  'TIFF, pointing back': tiffWith({ ...SIZE, ...tiffFields }),
  'TIFF, big-endian, XMP, pointing back': tiffWith(
    { ...SIZE, xmp: Buffer.from(xmp) },
    { bigEndian: true },
  ),
  'BigTIFF, pointing back': tiffWith({ ...SIZE, ...tiffFields }, { isBig: true }),
  'DNG, pointing back': tiffWith(
    { ...tiffFields, dngVersion: DNG_VERSION, below: rawImage({ width: 64, cropSize: [60, 40] }) },
    { firstAtStart: true },
  ),

  'QuickTime, keys': videoWith({ start: ftyp('qt  '), boxes: [keys] }),
  'QuickTime, starting with a free box': videoWith({ start: box('free'), boxes: [keys] }),
  'QuickTime, starting with its frames': videoWith({
    start: Buffer.alloc(0),
    boxes: [keys],
    hasLongSize: true,
  }),
  'MP4, user data': videoWith({
    header,
    tracks: [trak({ hasHeaderSize: false })],
    boxes: [box('udta', loci('Brno', 49, 16), userText('©mod', FIELDS.model))],
  }),
  'MP4, fragmented': videoWith({
    header,
    boxes: [mvex(), box('udta', itemMeta({ '©mod': FIELDS.model, '©nam': 'Title' }))],
    moovFirst: true,
    after: [fragment([20, 20], { startsAt: 0 }), fragment(30)],
  }),
  'MP4, XMP': videoWith({
    after: [box('uuid', Buffer.from('be7acfcb97a942e89c71999491e3afac', 'hex'), xmp)],
  }),
}
