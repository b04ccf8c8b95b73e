import { z } from 'zod'
import { fromBase64, toHex } from '../lib/bytes.ts'
import { withFullOffset } from '../lib/calendar.ts'
import { type Moment, parseMoment, parseOffset } from '../media/metadata/moment.ts'
import { boolean, filledText, number, text } from '../repository/rules.ts'
import { tagKey } from '../repository/text.ts'
import { metadataChanges } from '../schema/metadata.ts'

const MAX_CHECKED = 1000
export const MAX_TAGS = 50

/** Either alphabet. In a query, a "+" that was not escaped arrives as a space. */
const BASE64_SHA256 = /^[\w+/ -]{43}=?$/

const sha256 = z
  .string()
  .overwrite((hash) => (BASE64_SHA256.test(hash) ? toHex(fromBase64(hash)) : hash.toLowerCase()))
  .refine((hash) => /^[0-9a-f]{64}$/.test(hash), 'must be a SHA-256 as 64 hex digits or in base64')
  .describe('In hex or base64')

/** A wall clock with or without its offset, as a client writes it. Null if it is neither. */
export function momentIn(text: string): Moment | null {
  const time = withFullOffset(text.trim()).replace(/(?<=:\d\d(\.\d+)?) (?=\d\d:\d\d$)/, '+')
  const isIso = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:\d\d)?)?$/.test(time)
  const moment = isIso ? parseMoment(time) : null

  const hasBadOffset = /:.*[-+]/.test(time) && moment?.offset === null
  return hasBadOffset ? null : moment
}

function degrees(most: number): z.ZodNumber {
  const advice = `must be from -${most} to ${most}`
  return number().min(-most, advice).max(most, advice)
}

/** A ThumbHash has from 5 to 25 bytes. */
const thumbhash = z
  .string()
  .overwrite((hash) =>
    hash
      .replace(/[- ]/g, '+')
      .replaceAll('_', '/')
      .padEnd(Math.ceil(hash.length / 4) * 4, '='),
  )
  .regex(/^[A-Za-z0-9+/]{7,62}={0,2}$/, 'must be a ThumbHash in base64')

/** Of tags that differ only in case, the first is kept. */
function distinctTags(tags: readonly string[]): string[] {
  const keys = tags.map(tagKey)
  return tags.filter((_, index) => keys.indexOf(keys[index] ?? '') === index)
}

export const tags = z
  .array(filledText(100).trim())
  .max(MAX_TAGS, { error: `may hold ${MAX_TAGS} tags at most`, abort: true })
  .overwrite(distinctTags)

const writable = { caption: text(2000).nullish(), filename: text(255).nullish() }

/** What the file said, and a user may correct. */
export const correctable = {
  takenAt: z
    .string()
    .refine(momentIn, 'must be a time like 2024-04-13T20:35:31, with or without an offset')
    .describe('A wall clock. An offset after it sets `takenOffset` too, and null clears both')
    .nullish(),
  takenOffset: z
    .string()
    .refine(parseOffset, 'must be an offset from -14:00 to +14:00, like +05:45')
    .overwrite((offset) => parseOffset(offset) ?? offset)
    .nullish(),
  latitude: degrees(90).describe('Only together with `longitude`').nullish(),
  longitude: degrees(180).nullish(),
}

export const changeable = z.strictObject({
  ...writable,
  ...correctable,
  favorite: boolean().optional(),
  tags: tags.optional(),
  thumbhash: thumbhash.nullish(),
  metadata: metadataChanges.optional(),
  public: boolean().describe('True needs a plan with `allowPublic`').optional(),
})

/** The rules that span two fields of a change. */
export function checkPairs(changes: z.output<typeof changeable>, context: z.RefinementCtx): void {
  const fault = (field: string, message: string): void =>
    context.addIssue({ code: 'custom', path: [field], message })
  const { takenAt, takenOffset, latitude, longitude } = changes

  if (typeof latitude !== typeof longitude) {
    const [field, other] = latitude == null ? ['latitude', 'longitude'] : ['longitude', 'latitude']
    fault(field, `must be set or cleared together with ${other}`)
  }
  const ownOffset = takenAt && momentIn(takenAt)?.offset
  if (ownOffset && takenOffset !== undefined && takenOffset !== ownOffset) {
    fault('takenOffset', 'differs from the offset in takenAt')
  }
}

export const photoValidator = {
  /** The fields that can fail an upload. The others are in upload/details.ts. */
  create: z.object({ ...writable, sha256: sha256.optional() }),
  update: changeable.superRefine(checkPairs),
  check: z.strictObject({
    sha256: z.array(sha256).max(MAX_CHECKED, `may hold ${MAX_CHECKED} hashes at most`),
  }),
}
