import { z } from 'zod'
import { cleanText } from './text.ts'

/** Text of at most `max` characters, an emoji counting as one, cleaned of what Postgres refuses. */
export function text(max: number): z.ZodString {
  return z
    .string()
    .overwrite(cleanText)
    .refine((value) => Array.from(value).length <= max, `must be at most ${max} characters`)
    .meta({ maxLength: max })
}

/** Like `text`, but more than white space. */
export function filledText(max: number): z.ZodString {
  return text(max)
    .refine((value) => value.trim() !== '', 'must not be blank')
    .meta({ minLength: 1, maxLength: max })
}
