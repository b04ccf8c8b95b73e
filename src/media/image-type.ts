import { DomainError } from '../errors.ts'
import { tagAt, viewOf } from '../lib/bytes.ts'
import { decodeText } from '../lib/text-decoding.ts'
import { bytesIn, Directory, readTiffHeader } from './metadata/tiff.ts'
import { isDng, isOtherRaw } from './metadata/tiff-images.ts'

export const EXTENSIONS = {
  'image/jpeg': 'jpg',
  'image/png': 'png',
  'image/webp': 'webp',
  'image/gif': 'gif',
  'image/heic': 'heic',
  'image/heif': 'heif',
  'image/avif': 'avif',
  'image/tiff': 'tif',
  'image/x-adobe-dng': 'dng',
  'video/mp4': 'mp4',
  'video/quicktime': 'mov',
} as const

export type ImageType = keyof typeof EXTENSIONS

export function isVideo(type: string): boolean {
  return type.startsWith('video/')
}

/** How much of a file `sniff` needs, unless it is shorter. A TIFF's first directory fits in this. */
export const SNIFF_LENGTH = 2048

const TIFF_HEADER = /^(II[*+]\0|MM\0[*+])/

/** Each pattern is tried on the file's first bytes, read as one character a byte. */
const ACCEPTED: readonly [RegExp, ImageType][] = [
  [/^\xff\xd8\xff/, 'image/jpeg'],
  [/^\x89PNG\r\n\cZ\n/, 'image/png'],
  [/^RIFF.{4}WEBP/s, 'image/webp'],
  [/^GIF8[79]a/, 'image/gif'],
  // A QuickTime file need not start with `ftyp`. The zero byte tells a box from words in a text.
  [/^(.{4}(ftypqt {2}|moov|mdat)|\0.{3}(free|skip|wide|pnot))/s, 'video/quicktime'],
]

/** In order: `mif1` and `msf1` are also listed by the more specific kinds. */
const ACCEPTED_BRANDS: readonly [RegExp, ImageType][] = [
  [/^avi[fs]$/, 'image/avif'],
  [/^he(i[cxms]|v[cxms])$/, 'image/heic'],
  [/^(mif[12]|msf1)$/, 'image/heif'],
  [/^(iso[m\d]|mp4[12]|avc1|M4V.|3g[2a-z].|mmp4|dash|isml|f4v |MSNV|XAVC)$/, 'video/mp4'],
  [/^qt {2}$/, 'video/quicktime'],
]

const CAMERA_RAW = 'a camera RAW file other than DNG'

/** These come before the accepted types, since some are built like a TIFF or an MP4. */
const REFUSED: readonly [RegExp, string][] = [
  [/^$/, 'an empty file'],
  [/^%PDF-/, 'a PDF document'],
  [/^BM.{4}\0{4}/s, 'a BMP image'],
  [/^(IIR[OS]|IIU\0|FUJIFILMCCD-RAW|.{4}ftypcrx |II\*\0.{4}(CR\cB|IIII))/s, CAMERA_RAW],
  [/^(\xff\n|.{4}JXL )/s, 'a JPEG XL image'],
  [/^.{4}jP {2}/s, 'a JPEG 2000 image'],
  [/^8BPS/, 'a Photoshop document'],
  [/^(ID3|OggS|fLaC|RIFF.{4}WAVE|.{4}ftyp(M4[ABP]|F4[AB]) )/s, 'a sound recording'],
  [/^(RIFF.{4}AVI |\cZE\xdf\xa3)/s, 'a video in AVI, WebM or Matroska'],
  [/^(PK\cC\cD|.\x8b[\b](?!.(moov|mdat)))/s, 'a compressed archive'],
]

const REFUSED_TEXT: readonly [RegExp, string][] = [
  [/<(!doctype\s+)?html/i, 'an HTML page'],
  [/<(!doctype\s+)?svg/i, 'an SVG image'],
  [/^"?(data:image\/|\/9j\/|iVBORw0KGg)/, 'an image written out as base64 text'],
  [/^--.+\r?\ncontent-/i, 'a form without the Content-Type multipart/form-data'],
  [/^[\P{Cc}\s]*$/u, 'text'],
]

/** The type of the image or video that starts with `head`. Any other file is refused by name. */
export function sniff(head: Uint8Array): ImageType {
  const start = tagAt(head, 0, 16)
  const refused = firstMatch(REFUSED, [start])
  if (refused) throw refusal(refused)
  if (TIFF_HEADER.test(start)) return tiffType(head.subarray(0, SNIFF_LENGTH))

  const type = firstMatch(ACCEPTED, [start]) ?? firstMatch(ACCEPTED_BRANDS, brandsOf(head))
  if (type) return type

  const text = decodeText(head.subarray(0, SNIFF_LENGTH))
  throw refusal(firstMatch(REFUSED_TEXT, [text]) ?? 'a file of an unknown kind')
}

/** A DNG whose first directory lies further on passes as a TIFF, until its metadata is read. */
function tiffType(head: Uint8Array): ImageType {
  const { tiff, first } = readTiffHeader(bytesIn(head))
  const directory = new Directory(tiff, first)

  if (isOtherRaw(directory)) throw refusal(CAMERA_RAW)
  return isDng(directory) ? 'image/x-adobe-dng' : 'image/tiff'
}

function refusal(kind: string): DomainError {
  return new DomainError(
    'unsupported_type',
    `The upload looks like ${kind}. Send a JPEG, PNG, WebP, GIF, HEIC, HEIF, AVIF, TIFF or DNG ` +
      'image, or an MP4 or QuickTime video.',
  )
}

function firstMatch<T>(table: readonly [RegExp, T][], texts: readonly string[]): T | undefined {
  return table.find(([pattern]) => texts.some((text) => pattern.test(text)))?.[1]
}

/** The brands in the `ftyp` box of an ISO media file, and none for any other file. */
function brandsOf(head: Uint8Array): string[] {
  if (tagAt(head, 4, 4) !== 'ftyp') return []

  const end = Math.min(viewOf(head).getUint32(0), head.length, SNIFF_LENGTH)
  const brands = [tagAt(head, 8, 4)]
  for (let offset = 16; offset < end; offset += 4) brands.push(tagAt(head, offset, 4))
  return brands
}
