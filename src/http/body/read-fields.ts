import { DomainError } from '../../errors.ts'
import { collect } from '../../lib/bytes.ts'
import { inflate } from '../../lib/inflate.ts'
import { isObject } from '../../lib/objects.ts'
import { markedEncoding } from '../../lib/text-decoding.ts'
import { type HttpContext, hasOurMiddleware, userIn } from '../context.ts'
import { formFields } from './form.ts'
import { SMALL_READ_BYTES } from './request-reader.ts'

const MAX_BODY_BYTES = 256 * 1024
const FORM = 'application/x-www-form-urlencoded'

export interface Fields {
  readonly values: Record<string, unknown>
  /** In a form, every value is text, or a list or an object of text. */
  readonly isForm: boolean
}

/** Reads a JSON object or a URL-encoded form, in the encoding that it marks or declares. */
export async function readFields(c: HttpContext): Promise<Fields> {
  const contentType = c.req.header('Content-Type') ?? ''
  const type = contentType.split(';')[0]?.trim().toLowerCase() ?? ''
  if (![FORM, 'text/plain', ''].includes(type) && !/[/+]json$/.test(type)) {
    throw new DomainError('unsupported_type', `Send the body as application/json or ${FORM}.`)
  }

  const sent = await (hasOurMiddleware(c) ? readBytes(c) : readInOtherApp(c))
  if (sent === null) throw tooLarge()

  const bytes = await unpacked(sent, c.req.header('Content-Encoding'))
  const charset = contentType.match(/;\s*charset\s*=\s*"?([^";\s]+)/i)?.[1] ?? 'utf-8'
  const text = decode(bytes, markedEncoding(bytes) ?? charset).trim()
  if (text === '') throw badBody('is empty. Send the fields as a JSON object or a form.')

  // `curl -d` labels JSON as a form, and no form starts with a bracket.
  const isForm = type === FORM && !/^[{[]/.test(text)
  return { values: isForm ? parseForm(text, charset) : parseJson(text), isForm }
}

/** Null if the body is too large. */
async function readBytes(c: HttpContext): Promise<Uint8Array | null> {
  const body = c.get('body')
  const read = (): Promise<Uint8Array | null> =>
    collect(body.chunks(SMALL_READ_BYTES), MAX_BODY_BYTES)

  // A sender can stall with a body nearly sent, so all but a small one draw on the memory budget.
  const length = Math.min(body.length ?? MAX_BODY_BYTES, MAX_BODY_BYTES)
  const isSmall = length <= SMALL_READ_BYTES
  return isSmall ? read() : c.get('memory').run(userIn(c)?.id ?? '', length, read)
}

/** If that app's middleware has read the body already, Hono has kept it. */
async function readInOtherApp({ req }: HttpContext): Promise<Uint8Array | null> {
  const body = req.raw.bodyUsed ? (await req.blob()).stream() : req.raw.body
  return body === null ? new Uint8Array() : collect(body, MAX_BODY_BYTES)
}

/** gzip is known by its first bytes, since a proxy may unpack a body and leave its header. */
async function unpacked(bytes: Uint8Array, encoding = ''): Promise<Uint8Array> {
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b
  const isDeflate = /^deflate$/i.test(encoding) && bytes[0] === 0x78
  if (!isGzip && !isDeflate) return bytes

  const inflated = await inflate(bytes, isGzip ? 'gzip' : 'deflate', MAX_BODY_BYTES)
  if (inflated.bytes.length > MAX_BODY_BYTES) throw tooLarge()
  if (!inflated.isWhole) throw badBody('is compressed, but is damaged or cut short.')
  return inflated.bytes
}

function tooLarge(): DomainError {
  return new DomainError('too_large', `The body may be ${MAX_BODY_BYTES} bytes at most.`)
}

function decode(bytes: Uint8Array, encoding: string): string {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: false }).decode(bytes)
  } catch {
    throw badBody(`cannot be read as ${encoding}. Send UTF-8, or name its charset in Content-Type.`)
  }
}

function parseJson(text: string): Record<string, unknown> {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (error) {
    throw badBody(`is not valid JSON: ${(error as Error).message}`)
  }

  if (!isObject(value)) throw badBody('must be a JSON object, with a member for each field.')
  return value
}

/** `URLSearchParams` assumes UTF-8. This reads `%E9` in the declared charset, or refuses it. */
function parseForm(text: string, charset: string): Record<string, unknown> {
  function unescaped(part: string): string {
    return part.replaceAll('+', ' ').replaceAll(/(%[\da-f]{2})+/gi, (escapes) => {
      const bytes = escapes.slice(1).split('%')
      return decode(
        Uint8Array.from(bytes, (hex) => Number.parseInt(hex, 16)),
        /^utf-16/i.test(charset) ? 'utf-8' : charset,
      )
    })
  }

  const pairs = text.split('&').filter(Boolean)
  return formFields(
    pairs.map((pair) => {
      const [name = '', ...rest] = pair.split('=').map(unescaped)
      return [name, rest.join('=')]
    }),
  )
}

function badBody(reason: string): DomainError {
  return new DomainError('bad_request', `The body ${reason}`)
}
