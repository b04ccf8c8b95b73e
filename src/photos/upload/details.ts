// What comes with a file, from the query, a form or tus's metadata. A phone may send a photo only
// once, so a field that cannot be used is left out and reported, and the photo is stored all the same.
import { z } from 'zod'
import type { FieldError } from '../../errors.ts'
import { cleanText } from '../../lib/strings.ts'
import { numberOrText, parsedOrText } from '../../lib/typed-text.ts'
import type { Plan } from '../../plan/plan.ts'
import { id } from '../../repository/rules.ts'
import { validate } from '../../repository/validator.ts'
import { type Metadata, metadataChanges } from '../../schema/metadata.ts'
import { changeable, momentIn, photoValidator, tags } from '../photo-validator.ts'

/** Names and texts in the order in which they were sent. A name may come more than once. */
export type SentFields = readonly (readonly [name: string, text: string])[]

const { thumbhash, latitude, longitude } = changeable.shape

/** Unlike the fields of `photoValidator.create`, these never fail an upload. */
const OPTIONAL = {
  takenAt: z.string().max(64).refine(momentIn, 'must be a time like 2024-04-13T20:35:31+05:45'),
  favorite: z.union([z.boolean(), z.stringbool()], 'must be true or false'),
  thumbhash,
  albumId: id(),
  tags,
  metadata: metadataChanges.transform(withoutRemovals),
  latitude,
  longitude,
}

type OptionalName = keyof typeof OPTIONAL

const FROM_TEXT = new Map([
  ['metadata', parsedOrText],
  ['latitude', numberOrText],
  ['longitude', numberOrText],
])

/** Enough for any upload but one full of junk. */
const MAX_IGNORED = 32
const MAX_NAME_LENGTH = 100

export type UploadDetails = z.output<typeof photoValidator.create> & {
  readonly [Name in OptionalName]?: z.output<(typeof OPTIONAL)[Name]>
}

/** What a photo's row is made from. It is kept with the original too, for a recovery. */
export type KeptDetails = Omit<UploadDetails, 'sha256' | 'albumId'> & { readonly held?: boolean }

export interface ReadDetails {
  readonly details: UploadDetails
  readonly ignored: readonly FieldError[]
}

/** Throws for a bad `caption`, `filename` or `sha256`. An empty field counts as not sent. */
export function readDetails(fields: SentFields): ReadDetails {
  const values = new Map<string, unknown>()
  const repeated: FieldError[] = []

  for (const [name, texts] of textsByName(fields)) {
    const [first = ''] = texts
    const fromText = FROM_TEXT.get(name) ?? String
    values.set(name, name === 'tags' ? tagsIn(texts) : fromText(first))

    // A second `filename` is usually the name of a form's file.
    const isAmbiguous = name !== 'tags' && name !== 'filename' && new Set(texts).size > 1
    if (isAmbiguous) repeated.push({ field: name, message: 'was sent twice; the first counts' })
  }

  const { details, ignored } = checked(Object.fromEntries(values))
  return { details, ignored: [...ignored, ...repeated].slice(0, MAX_IGNORED) }
}

export function detailsToKeep(details: UploadDetails, { holdUploads }: Plan): KeptDetails {
  const { sha256, albumId, ...kept } = details
  return holdUploads ? { ...kept, held: true } : kept
}

/** The reverse of `detailsToKeep`, for what any release has kept. */
export function recoveredDetails(kept: unknown): KeptDetails {
  const { held, ...values } = Object(kept) as Record<string, unknown>
  const isSound = photoValidator.create.safeParse(values).success
  return { ...(isSound && checked(values).details), held: held === true }
}

function textsByName(fields: SentFields): Map<string, string[]> {
  const byName = new Map<string, string[]>()

  for (const [sentName, text] of fields) {
    if (text === '') continue
    const name = cleanText(sentName.slice(0, MAX_NAME_LENGTH)).replace(/^tags\[\d*\]$/, 'tags')
    const texts = byName.get(name) ?? []
    byName.set(name, texts)
    texts.push(text)
  }
  return byName
}

/** Each text is a JSON list, or tags with commas between them. Undefined if a list is broken. */
function tagsIn(texts: readonly string[]): unknown[] | undefined {
  const lists = texts.map((text) =>
    text.trimStart().startsWith('[')
      ? parsedOrText(text)
      : text.split(',').filter((tag) => tag.trim() !== ''),
  )
  return lists.every(Array.isArray) ? lists.flat() : undefined
}

function checked(values: Record<string, unknown>): ReadDetails {
  const details: Record<string, unknown> = validate(photoValidator.create, values)
  const ignored: FieldError[] = []

  for (const [field, value] of Object.entries(values)) {
    if (Object.hasOwn(OPTIONAL, field)) {
      const { data, error } = OPTIONAL[field as OptionalName].safeParse(value)
      if (error) ignored.push({ field, message: reasonFor(field, error) })
      else details[field] = data
    } else if (!Object.hasOwn(details, field)) {
      ignored.push({ field, message: 'is not a field of an upload' })
    }
  }

  for (const [field, other] of [
    ['latitude', 'longitude'],
    ['longitude', 'latitude'],
  ] as const) {
    if (!(field in details) || other in details) continue
    delete details[field]
    ignored.push({ field, message: `counts only together with a valid ${other}` })
  }
  return { details, ignored }
}

function reasonFor(field: string, { issues: [issue] }: z.ZodError): string {
  const isNoList = field === 'tags' && issue?.code === 'invalid_type'
  return isNoList ? 'must be a JSON list of texts, or texts with commas' : (issue?.message ?? '')
}

/** A new photo has no key to remove, and a duplicate keeps its own. */
function withoutRemovals(changes: Record<string, string | null>): Metadata {
  return Object.fromEntries(Object.entries(changes).filter(([, text]) => text !== null)) as Metadata
}
