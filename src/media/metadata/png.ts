import { tagAt, viewOf } from '../../lib/bytes.ts'
import { commentText, descriptionText } from './description.ts'
import type { Facts } from './facts.ts'
import { parseMoment } from './moment.ts'
import { findLastPieces } from './tail.ts'
import { textOf } from './values.ts'
import { type Block, type Findings, range, type Walk } from './walk.ts'

const SIGNATURE_LENGTH = 8
const CHECKSUM_LENGTH = 4
const MAX_KEYWORD_LENGTH = 79

/** A length that is under 16 MiB and is not text, then the type of a chunk of pixels. */
const PIXEL_CHUNK = /\0(?![ -~]{3}).{3}(IDAT|fdAT)/gs

const TEXT_KEYWORDS = new Map<string, Pick<Block, 'kind' | 'isHex'>>([
  ['xml:com.adobe.xmp', { kind: 'xmp' }],
  ['raw profile type xmp', { kind: 'xmp', isHex: true }],
  ['raw profile type exif', { kind: 'exif', isHex: true }],
  ['raw profile type app1', { kind: 'exif', isHex: true }],
  ['raw profile type iptc', { kind: 'iptc', isHex: true }],
  ['raw profile type 8bim', { kind: 'iptc', isHex: true }],
])

/** ImageMagick's `date:create` is left out: it is only when the file was copied to a disk. */
const PLAIN_TEXTS = new Map<string, (text: string) => Facts>([
  ['create-date', (text) => ({ original: [parseMoment(text)] })],
  ['creation time', (text) => ({ created: [parseMoment(text)] })],
  ['description', (text) => ({ description: descriptionText(text) })],
  ['title', (text) => ({ title: descriptionText(text) })],
  ['comment', (text) => ({ comment: commentText(text) })],
])

export function readPngText(bytes: Uint8Array, keyword = ''): Facts {
  return PLAIN_TEXTS.get(keyword)?.(textOf(bytes)) ?? {}
}

/** Walks every chunk, since metadata may follow the pixels. */
export function* walkPng(findings: Findings): Walk {
  let offset = SIGNATURE_LENGTH
  let hasMetPixels = false

  while (true) {
    const header = yield range(offset, 8)
    const length = viewOf(header).getUint32(0)
    const type = tagAt(header, 4, 4)
    const data = range(offset + 8, length)
    offset += 8 + length + CHECKSUM_LENGTH

    switch (type) {
      case 'IHDR': {
        const view = viewOf(yield data)
        findings.size ??= { width: view.getUint32(0), height: view.getUint32(4) }
        break
      }
      case 'IDAT':
        if (!hasMetPixels) offset = (yield* findLastPieces(findings, PIXEL_CHUNK, offset)) ?? offset
        hasMetPixels = true
        break
      case 'eXIf':
        findings.hasLeadingExif ||= !hasMetPixels
        findings.keep({ kind: 'exif', bytes: yield data })
        break
      case 'tEXt':
      case 'zTXt':
      case 'iTXt': {
        const block = textBlock(type, yield data)
        if (block) findings.keep(block)
        break
      }
      case 'IEND':
        return
    }
  }
}

function textBlock(type: 'tEXt' | 'zTXt' | 'iTXt', data: Uint8Array): Block | null {
  const [keyword = ''] = tagAt(data, 0, MAX_KEYWORD_LENGTH).toLowerCase().split('\0')
  const content = PLAIN_TEXTS.has(keyword)
    ? { kind: 'text' as const, keyword }
    : TEXT_KEYWORDS.get(keyword)
  if (content === undefined) return null

  const rest = data.subarray(keyword.length + 1)
  if (type === 'tEXt') return { ...content, bytes: rest }
  if (type === 'zTXt') return { ...content, bytes: rest.subarray(1), isDeflated: true }

  // A compression flag and method, then a language and a translated keyword, each ended by a NUL.
  const languageEnd = rest.indexOf(0, 2)
  const translationEnd = rest.indexOf(0, languageEnd + 1)
  return { ...content, bytes: rest.subarray(translationEnd + 1), isDeflated: rest[0] === 1 }
}
