// A body with an `id` is a whole record that a client sends back, and so may be stale. Its fields in
// `ignoredInWholeRecord` are written only if `If-Match` names a version, and only where they differ.
import type { FieldError } from '../../errors.ts'
import { isObject } from '../../lib/objects.ts'
import type { AnyRow } from '../../repository/store.ts'

export interface SortedFields {
  /** All that may be written. */
  readonly accepted: AnyRow
  /** Those of `accepted` that count only because the version is checked. */
  readonly confirmed: AnyRow
  /** Those that are left out because it is not. */
  readonly ignored: AnyRow
}

export function sortFields(
  sent: AnyRow,
  ignoredInWholeRecord: readonly string[],
  { checksVersion }: { checksVersion: boolean },
): SortedFields {
  const isWhole = Object.hasOwn(sent, 'id')
  const needsVersion = (field: string): boolean => isWhole && ignoredInWholeRecord.includes(field)
  const atRisk = only(sent, needsVersion)

  if (checksVersion) return { accepted: sent, confirmed: atRisk, ignored: {} }
  return { accepted: only(sent, (field) => !needsVersion(field)), confirmed: {}, ignored: atRisk }
}

/** Those of the fields that have another value in the record as it is shown. */
function differing(sent: AnyRow, shown: AnyRow): string[] {
  return Object.keys(sent).filter((field) => !isSame(sent[field], shown[field]))
}

/** For `meta.ignored`: the fields that were left out, where that made a difference. */
export function ignoredAmong(sent: AnyRow, shown: AnyRow): FieldError[] {
  const message =
    'is ignored in a whole record. Send its ETag in If-Match, or leave id out of the body'
  return differing(sent, shown).map((field) => ({ field, message }))
}

/**
 * The changes, less the `confirmed` fields that only repeat the record. Writing one is not
 * harmless: a photo's date would lose its milliseconds, and would count as edited.
 */
export async function withoutRepeats<Changes extends AnyRow>(
  changes: Changes,
  confirmed: AnyRow,
  readShown: () => Promise<AnyRow>,
): Promise<Changes> {
  if (Object.keys(confirmed).length === 0) return changes

  const changed = differing(confirmed, await readShown())
  const isKept = (field: string): boolean =>
    !Object.hasOwn(confirmed, field) || changed.includes(field)
  return only(changes, isKept) as Changes
}

function only(fields: AnyRow, isKept: (field: string) => boolean): AnyRow {
  return Object.fromEntries(Object.entries(fields).filter(([field]) => isKept(field)))
}

/** For plain values, and for objects of plain values. */
function isSame(sent: unknown, shown: unknown): boolean {
  if (!isObject(sent) || !isObject(shown)) return sent === shown
  return Object.keys({ ...sent, ...shown }).every((key) => sent[key] === shown[key])
}
