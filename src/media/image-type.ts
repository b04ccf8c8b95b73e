import { DomainError } from '../errors.ts'
import { tagAt, viewOf } from '../lib/bytes.ts'
import { decodeText } from '../lib/text-decoding.ts'

export const EXTENSIONS = {
  'image/jpeg': 'jpg',
  'image/png': 'png',
  'image/webp': 'webp',
  'image/gif': 'gif',
  'image/heic': 'heic',
  'image/heif': 'heif',
  'image/avif': 'avif',
} as const

export type ImageType = keyof typeof EXTENSIONS

/** How much of a file `sniff` needs, unless the file is shorter. */
export const SNIFF_LENGTH = 512

/** Each pattern is tried on the file's first bytes, read as one character a byte. */
const ACCEPTED: readonly [RegExp, ImageType][] = [
  [/^\xff\xd8\xff/, 'image/jpeg'],
  [/^\x89PNG\r\n\cZ\n/, 'image/png'],
  [/^RIFF.{4}WEBP/s, 'image/webp'],
  [/^GIF8[79]a/, 'image/gif'],
]

/** In order: `mif1` and `msf1` are also listed by the more specific kinds. */
const ACCEPTED_BRANDS: readonly [RegExp, ImageType][] = [
  [/^avi[fs]$/, 'image/avif'],
  [/^he(i[cxms]|v[cxms])$/, 'image/heic'],
  [/^(mif[12]|msf1)$/, 'image/heif'],
]

const REFUSED: readonly [RegExp, string][] = [
  [/^$/, 'an empty file'],
  [/^%PDF-/, 'a PDF document'],
  [/^BM.{4}\0{4}/s, 'a BMP image'],
  [/^(II[*+]\0|MM\0[*+])/, 'a TIFF image or a camera RAW file'],
  [/^(IIR[OS]|IIU\0|FUJIFILMCCD-RAW|.{4}ftypcrx )/s, 'a camera RAW file'],
  [/^(\xff\n|.{4}JXL )/s, 'a JPEG XL image'],
  [/^.{4}jP {2}/s, 'a JPEG 2000 image'],
  [/^8BPS/, 'a Photoshop document'],
  [/^(ID3|OggS|fLaC|RIFF.{4}WAVE|.{4}ftypM4A )/s, 'a sound recording'],
  [/^(.{4}(ftyp|moov|mdat)|RIFF.{4}AVI |\cZE\xdf\xa3)/s, 'a video'],
  [/^(PK\cC\cD|.\x8b[\b])/s, 'a compressed archive'],
]

const REFUSED_TEXT: readonly [RegExp, string][] = [
  [/<(!doctype\s+)?html/i, 'an HTML page'],
  [/<(!doctype\s+)?svg/i, 'an SVG image'],
  [/^"?(data:image\/|\/9j\/|iVBORw0KGg)/, 'an image written out as base64 text'],
  [/^--.+\r?\ncontent-/i, 'a form without the Content-Type multipart/form-data'],
  [/^[\P{Cc}\s]*$/u, 'text'],
]

/** The type of the image that starts with `head`. Any other file is refused by name. */
export function sniff(head: Uint8Array): ImageType {
  const start = tagAt(head, 0, 16)
  const type = firstMatch(ACCEPTED, [start]) ?? firstMatch(ACCEPTED_BRANDS, brandsOf(head))
  if (type) return type

  const text = decodeText(head.subarray(0, SNIFF_LENGTH))
  const kind = firstMatch(REFUSED, [start]) ?? firstMatch(REFUSED_TEXT, [text])
  throw new DomainError(
    'unsupported_type',
    `The upload looks like ${kind ?? 'a file of an unknown kind'}. ` +
      'Send a JPEG, PNG, WebP, GIF, HEIC, HEIF or AVIF image.',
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
