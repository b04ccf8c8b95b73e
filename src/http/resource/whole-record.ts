// A client may send back a whole record, which may be stale. Only `If-Match` shows that it is not.
import type { FieldError } from '../../errors.ts'
import { isObject } from '../../lib/objects.ts'
import type { AnyRow } from '../../repository/store.ts'

/** Those of the fields that have another value in the record as it is shown. */
function differing(sent: AnyRow, shown: AnyRow): string[] {
  return Object.keys(sent).filter((field) => !isSame(sent[field], shown[field]))
}

/** For `meta.ignored`: the fields that were left out, where that made a difference. */
export function ignoredAmong(sent: AnyRow, shown: AnyRow): FieldError[] {
  const message = 'is ignored in a whole record. Send If-Match, or leave id out of the body'
  return differing(sent, shown).map((field) => ({ field, message }))
}

/**
 * The changes, less those of the `sent` fields that only repeat the record. Writing one is not
 * harmless: a photo's date would lose its milliseconds, and would count as edited.
 */
export function withoutRepeats<Changes extends AnyRow>(
  changes: Changes,
  sent: AnyRow,
  shown: AnyRow,
): Changes {
  const changed = differing(sent, shown)
  const isKept = (field: string): boolean => !Object.hasOwn(sent, field) || changed.includes(field)

  return Object.fromEntries(Object.entries(changes).filter(([field]) => isKept(field))) as Changes
}

/** For plain values, and for objects of plain values. */
function isSame(sent: unknown, shown: unknown): boolean {
  if (!isObject(sent) || !isObject(shown)) return sent === shown
  return Object.keys({ ...sent, ...shown }).every((key) => sent[key] === shown[key])
}
