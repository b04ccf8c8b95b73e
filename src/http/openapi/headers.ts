type Header = {
  description: string
  required?: boolean
  schema: { type: 'string' | 'integer' }
}

/** The headers that answers refer to, for the document's components. */
export const HEADERS = {
  'X-Request-Id': always('Identifies the request in the log'),
  'X-RateLimit-Limit': ifLimited('the `max` of its tightest `calls` rule', 'integer'),
  'X-RateLimit-Remaining': ifLimited('the calls left under that rule', 'integer'),
  'X-RateLimit-Reset': ifLimited('when that rule has room again, in epoch seconds', 'integer'),
  'RateLimit-Policy': ifLimited('each of its rules (IETF draft 11)'),
  RateLimit: ifLimited('what is left under each rule (IETF draft 11)'),
  'Retry-After': always('Whole seconds to wait before the same call', 'integer'),
  'WWW-Authenticate': always('The Bearer challenge'),
  Allow: always('The methods that the path takes'),
  Location: always('The path of the record, or the URL of a resumable upload'),
  ETag: always('Of one record, for `If-Match`. Of a list, for `If-None-Match`'),
  'Tus-Resumable': always('The version of tus'),
  'Tus-Version': always('The versions of tus that the server speaks'),
  'Tus-Extension': always('The extensions of tus that it has'),
  'Tus-Max-Size': always('The largest file on any plan', 'integer'),
  'Upload-Offset': always('How many bytes of the upload are kept', 'integer'),
  'Upload-Length': always('The size of the file', 'integer'),
  'Upload-Expires': always('When the upload is forgotten, as an HTTP date'),
  'Upload-Metadata': sometimes('As it was sent, if it was'),
  'Photo-Id': sometimes("Once the upload is finished, its photo's id"),
}

export type HeaderName = keyof typeof HEADERS

type OptionalHeader = {
  [Name in HeaderName]: (typeof HEADERS)[Name] extends { required: false } ? Name : never
}[HeaderName]

/** What a handler must give for an answer that lists these headers. */
export type HeaderValues<Name extends string> = Record<Exclude<Name, OptionalHeader>, string> &
  Partial<Record<Name, string>>

/** Any answer may have these. The middleware sets them, not the handler. */
const USUAL_HEADERS = [
  'X-Request-Id',
  'X-RateLimit-Limit',
  'X-RateLimit-Remaining',
  'X-RateLimit-Reset',
  'RateLimit-Policy',
  'RateLimit',
] as const

export type UsualHeader = (typeof USUAL_HEADERS)[number]

export type HeaderReferences<Extra extends HeaderName> = Record<
  UsualHeader | Extra,
  { $ref: string }
>

/** The `headers` of an answer that has the usual ones and these. */
export function headerReferences<Extra extends HeaderName>(
  extra: readonly Extra[],
): HeaderReferences<Extra> {
  const names = [...USUAL_HEADERS, ...extra]
  return Object.fromEntries(
    names.map((name) => [name, { $ref: `#/components/headers/${name}` }]),
  ) as HeaderReferences<Extra>
}

/** A header that is on every answer that lists it. */
export function always(description: string, type: Header['schema']['type'] = 'string'): Header {
  return { description, required: true, schema: { type } }
}

function sometimes(description: string): Header & { required: false } {
  return { ...always(description), required: false }
}

function ifLimited(description: string, type: Header['schema']['type'] = 'string'): Header {
  return { description: `On a limited call: ${description}`, schema: { type } }
}
