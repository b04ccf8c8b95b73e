// `metadata` on photos and albums: the app's own values, such as the id of a record of its own.
import { jsonb } from 'drizzle-orm/pg-core'
import { z } from 'zod'
import { isObject } from '../lib/objects.ts'
import { cleanText } from '../lib/strings.ts'

export type Metadata = Record<string, string>

/** A write merges by key, and null removes a key. */
export type MetadataChanges = Record<string, string | null>

export const MAX_METADATA_KEYS = 20
const MAX_VALUE_CHARACTERS = 500
/** Of keys and values together. */
const MAX_METADATA_CHARACTERS = 2000

export const METADATA_LIMITS = { keys: MAX_METADATA_KEYS, characters: MAX_METADATA_CHARACTERS }

/** Those that it removes count too. A bulk call goes through them for each of its photos. */
const MAX_KEYS_IN_A_WRITE = 100

const KEY = /^[\w-]{1,40}$/

export const metadataColumn = {
  metadata: jsonb('metadata').$type<Metadata>().notNull().default({}),
}

/** As an answer shows it. */
export const shownMetadata = z
  .record(z.string(), z.string())
  .describe("The app's own values. Only the owner and the operator see them")

/** As a write brings it. It is no `z.record`, which would drop a key named `__proto__`. */
export const metadataChanges = z
  .custom<MetadataChanges>()
  .superRefine((changes, context) => {
    if (!isObject(changes)) {
      // By this code, a form's text is read as JSON.
      const message = 'must be a JSON object'
      return context.addIssue({ code: 'invalid_type', expected: 'object', message })
    }
    const message = faultInMetadata(changes)
    if (message) context.addIssue({ code: 'custom', message })
  })
  .meta({
    type: 'object',
    additionalProperties: { type: ['string', 'null'], maxLength: MAX_VALUE_CHARACTERS },
    description: 'Merged by key, and null removes a key',
  })

/** Why these keys and values cannot be stored, if they cannot. */
function faultInMetadata(changes: Record<string, unknown>): string | undefined {
  const entries = Object.entries(changes)
  const kept = entries.filter(([, value]) => value !== null)
  if (kept.length > MAX_METADATA_KEYS) return `may hold ${MAX_METADATA_KEYS} keys at most`
  if (entries.length > MAX_KEYS_IN_A_WRITE) return `may name ${MAX_KEYS_IN_A_WRITE} keys at most`

  const fault = entries.map(([key, value]) => faultInEntry(key, value)).find(Boolean)
  if (fault) return fault

  const isTooLong = charactersIn(kept.flat().join('')) > MAX_METADATA_CHARACTERS
  return isTooLong ? `may hold ${MAX_METADATA_CHARACTERS} characters at most` : undefined
}

export function faultInEntry(key: string, value: unknown): string | undefined {
  const name = JSON.stringify(key.slice(0, 50).toWellFormed())

  if (!KEY.test(key)) return `has the key ${name}, but a key is 1 to 40 letters, digits, _ or -`
  if (value === null) return undefined
  if (typeof value !== 'string') return `must have a text for ${name}`
  if (cleanText(value) !== value) return `has a NUL or half a surrogate pair in ${name}`
  if (charactersIn(value) > MAX_VALUE_CHARACTERS) {
    return `may have ${MAX_VALUE_CHARACTERS} characters at most in ${name}`
  }
  return undefined
}

/** An emoji counts as one. */
function charactersIn(text: string): number {
  return Array.from(text).length
}
