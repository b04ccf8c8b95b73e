import { tagAt } from './bytes.ts'

/**
 * The encoding that a document's first bytes show, if they show one: by a byte-order mark or, for
 * UTF-16 without one, by the zero byte in its first character. That character must be ASCII, as it
 * is in JSON, forms and settings files.
 */
export function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8'
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be'
  return undefined
}

/**
 * Decodes text whose encoding nobody declared, such as an EXIF tag, and never fails. It is UTF-16
 * if it has a byte-order mark, UTF-8 if it is valid as that, and otherwise Windows-1252.
 */
export function decodeText(bytes: Uint8Array): string {
  const mark = tagAt(bytes, 0, 2)
  if (mark === '\xff\xfe') return new TextDecoder('utf-16le').decode(bytes)
  if (mark === '\xfe\xff') return new TextDecoder('utf-16be').decode(bytes)

  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: false }).decode(bytes)
  } catch {
    return new TextDecoder('windows-1252').decode(bytes)
  }
}
