import { readFields } from '../http/body/read-fields.ts'
import { booleanOf } from '../http/query/parameters.ts'
import type { PageContext } from './context.ts'

/** A posted form's fields. A browser sends each line break as CRLF, which is not what was typed. */
export async function formValues(c: PageContext): Promise<Record<string, unknown>> {
  const entries = Object.entries((await readFields(c)).values).map(([name, value]) => [
    name,
    typeof value === 'string' ? value.replaceAll('\r\n', '\n') : value,
  ])
  return Object.fromEntries(entries)
}

/** A field that was emptied clears its value. */
export function orNull(value: unknown): unknown {
  return value === '' ? null : value
}

/** A check box's text as a boolean. Any other value is left to the rules. */
export function asBoolean(value: unknown): unknown {
  return typeof value === 'string' ? booleanOf(value) === true : value
}

/** The items of a field such as `beach, family`. */
export function itemsOf(value: unknown): string[] {
  const items = String(value ?? '').split(',')
  return items.map((item) => item.trim()).filter(Boolean)
}
