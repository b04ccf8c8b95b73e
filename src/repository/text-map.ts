// A text map is a `jsonb` column that holds a text for each key. A write merges into it by key, and
// null removes a key. drizzle/assignments.ts does the same in SQL.
import { ValidationError } from '../errors.ts'
import type { MapLimits, Model } from './model.ts'
import type { AnyRow } from './store.ts'

/** The values to write over `row`, with each text map as it will then be. */
export function withMergedMaps(model: Model, values: AnyRow, row: AnyRow = {}): AnyRow {
  const merged = { ...values }

  for (const [field, limits] of Object.entries(model.textMaps ?? {})) {
    if (!limits || !values[field]) continue

    const all = Object.entries({ ...(row[field] as object), ...values[field] })
    const kept = all.filter(([, text]) => text !== null)
    if (kept.length > limits.keys) throw tooManyKeys(field, limits)
    if (Array.from(kept.flat().join('')).length > limits.characters) throw tooLong(field, limits)

    merged[field] = Object.fromEntries(kept)
  }
  return merged
}

export function tooManyKeys(field: string, { keys }: MapLimits): ValidationError {
  const message = `would have more than ${keys} keys. Send null to remove one`
  return new ValidationError([{ field, message }])
}

export function tooLong(field: string, { characters }: MapLimits): ValidationError {
  const message = `would have more than ${characters} characters in its keys and values`
  return new ValidationError([{ field, message }])
}
