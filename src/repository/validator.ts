import type { z } from 'zod'
import { type FieldError, ValidationError } from '../errors.ts'

/** More than any record has fields, so that only a body full of junk is cut short. */
const MAX_ERRORS = 100

/**
 * The rules for a new record and for a change to one. Strict objects refuse unknown fields.
 *
 * @example
 * const fields = z.strictObject({ title: z.string() })
 * const validator: Validator<{ title: string }, { title?: string }> = {
 *   create: fields,
 *   update: fields.partial(),
 * }
 */
export interface Validator<Create, Update> {
  readonly create: z.ZodType<Create>
  readonly update: z.ZodType<Update>
}

/**
 * Returns the input as the rules parse it, or throws a `ValidationError` with every field at fault.
 *
 * @example
 * const { title } = validate(z.object({ title: z.string() }), await request.json())
 */
export function validate<Output>(rules: z.ZodType<Output>, input: unknown): Output {
  const result = rules.safeParse(input, { error: plainMessage })
  if (result.success) return result.data

  throw new ValidationError(result.error.issues.flatMap(fieldErrors).slice(0, MAX_ERRORS))
}

function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'invalid_type') return undefined
  if (issue.input === undefined) return 'is required'
  return issue.input === null ? 'must not be null' : `must be of type ${issue.expected}`
}

function fieldErrors(issue: z.core.$ZodIssue): FieldError[] {
  if (issue.code !== 'unrecognized_keys') {
    return [{ field: issue.path.join('.'), message: issue.message }]
  }
  return issue.keys.map((key) => ({
    field: [...issue.path, key].join('.'),
    message: 'is not a known field',
  }))
}
