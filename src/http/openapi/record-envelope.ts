import { z } from 'zod'
import type { FieldError } from '../../errors.ts'

const ignoredField = z
  .object({ field: z.string(), message: z.string() })
  .meta({ id: 'IgnoredField' })

const meta = z
  .object({ ignored: z.array(ignoredField).describe('Fields that were sent and left out') })
  .meta({ id: 'IgnoredFields' })
  .optional()

/** `{ data }` for one record, with the `meta` that a write may add. OpenAPI calls it `AlbumEnvelope`. */
export function recordEnvelope<Data extends z.ZodType>(
  name: string,
  data: Data,
): z.ZodObject<{ data: Data; meta: typeof meta }> {
  return z.object({ data, meta }).meta({ id: `${name}Envelope` })
}

/** An answer has `meta` only if something was left out. */
export function ignoredMeta(ignored: readonly FieldError[]): { meta?: { ignored: FieldError[] } } {
  return ignored.length > 0 ? { meta: { ignored: [...ignored] } } : {}
}
