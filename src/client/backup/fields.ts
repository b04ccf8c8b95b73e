import { queryOf, toBase64 } from '../request/encoding.ts'
import type { BackupFile, IgnoredField, UploadFields } from './types.ts'

/** Cloudflare allows a URL 16 KB. */
const MAX_QUERY_LENGTH = 8000

/** And a header as much. This is enough for the longest caption and file name together. */
const MAX_HEADER_LENGTH = 14_000

/** In the order in which they get room. */
const FIELDS: readonly string[] = [
  'sha256',
  'filename',
  'takenAt',
  'favorite',
  'thumbhash',
  'albumId',
  'latitude',
  'longitude',
  'caption',
  'tags',
  'metadata',
] satisfies (keyof UploadFields)[]

export interface EncodedFields {
  /** For a plain upload. Undefined if they are too long for a URL. */
  readonly query: string | undefined
  /** For tus's `Upload-Metadata`. */
  readonly header: string
  readonly ignored: readonly IgnoredField[]
}

/** A field that cannot be sent is left out, as the server would do, so that the file still arrives. */
export function encodeFields({ uri, force, ...fields }: BackupFile): EncodedFields {
  const given: Record<string, unknown> = JSON.parse(JSON.stringify(fields))
  const ignored = Object.keys(given)
    .filter((field) => !FIELDS.includes(field))
    .map((field) => ({ field, message: 'is not a field of an upload' }))
  const texts: Record<string, string> = {}
  const pairs: string[] = []

  for (const field of FIELDS) {
    const value = given[field] ?? ''
    const text = typeof value === 'string' ? value : JSON.stringify(value)
    if (text === '') continue

    const pair = `${field} ${toBase64(text.slice(0, MAX_HEADER_LENGTH))}`
    if ([...pairs, pair].join(',').length > MAX_HEADER_LENGTH) {
      ignored.push({ field, message: 'is too long to go with an upload' })
    } else {
      texts[field] = text
      pairs.push(pair)
    }
  }

  const query = queryOf(texts)
  return {
    query: query.length > MAX_QUERY_LENGTH ? undefined : query,
    header: pairs.join(','),
    ignored,
  }
}
