// Turns Postgres's refusal of a generic read or write into the caller's error. Where the caller is not
// to blame these give nothing, and `run` reports a bug.
import type { NeonDbError } from '@neondatabase/serverless'
import { getTableName } from 'drizzle-orm'
import { DomainError } from '../../errors.ts'
import {
  constraintsOf,
  fieldsIn,
  hasNoParent,
  invalid,
  isInUse,
  isMissing,
  isTaken,
  isUpToCaller,
  overlaps,
  unfitValues,
  withoutOwner,
} from '../constraints.ts'
import { columnOf, columnsOf, type Model, type ModelTable } from '../model.ts'
import { misuseIn, type RowQuery, unfitValueIn } from '../query-faults.ts'
import { fieldOf } from '../relation.ts'
import type { AnyRow } from '../store.ts'
import { hasOtherLimits } from '../types/values.ts'

const NOT_NULL = '23502'
const FOREIGN_KEY = '23503'
const UNIQUE = '23505'
const CHECK = '23514'
const EXCLUSION = '23P01'
const NO_SUCH_OPERATOR = '42883'
const TOO_LARGE_FOR_INDEX = '54000'
/** Classes of SQLSTATEs. */
const BAD_VALUE = '22'
const VIOLATION = '23'

/** An insert has `values`, a delete has `where`, an update has both, and a change of links neither. */
export interface Write extends Partial<RowQuery> {
  readonly values?: AnyRow
}

export function explainRead(model: Model, query: RowQuery, error: NeonDbError): Error | undefined {
  if (error.code === NO_SUCH_OPERATOR) return misuseIn(model, query)
  return error.code?.startsWith(BAD_VALUE) ? unfitValueIn(model, query, true) : undefined
}

export function explainWrite(
  model: Model,
  owners: ModelTable,
  { where, values }: Write,
  error: NeonDbError,
): Error | undefined {
  // What a trigger writes, and the owner's row, are the application's own doing.
  if (error.where?.includes(' function ') || error.table === getTableName(owners)) return undefined

  if (error.code?.startsWith(VIOLATION)) {
    if (values) return explainViolation(model, values, where === undefined, error)
    if (where) return isInUse(model)
    return new DomainError('conflict', `This ${model.name} cannot be linked in this way.`)
  }
  if (values && error.code === TOO_LARGE_FOR_INDEX) return tooLarge(model, values)

  const query = { where: where ?? { and: [] } }
  if (!values || !error.code?.startsWith(BAD_VALUE)) return explainRead(model, query, error)
  return unfitValues(model, values) ?? unfitValueIn(model, query) ?? suspects(model, values)
}

function explainViolation(
  model: Model,
  values: AnyRow,
  isInsert: boolean,
  error: NeonDbError,
): Error | undefined {
  if (/ referenced from table "[^"]*"\.$/.test(error.detail ?? '')) return isInUse(model)

  const fields = fieldsOf(model, error)
  if (isInsert && !isUpToCaller(model, fields, values)) return undefined

  switch (error.code) {
    case UNIQUE:
      return isTaken(model, fields)
    case EXCLUSION:
      return overlaps(model, fields)
    case NOT_NULL:
      return isMissing(fields[0] ?? '', values)
    case CHECK:
      return invalid(model, fields, `breaks the rule ${error.constraint ?? 'of its table'}`)
    case FOREIGN_KEY:
      return withoutOwner(model, fields).length > 0 ? hasNoParent(model, fields) : undefined
    default:
      return undefined
  }
}

/** For a constraint that only a migration declares, Postgres's own words have to tell. */
function fieldsOf({ table }: Model, { column, constraint, detail }: NeonDbError): string[] {
  if (column) return [fieldOf({ table, name: column })]

  const declared = constraintsOf(table).find(({ name }) => name?.slice(0, 63) === constraint)
  if (constraint && declared) return [...declared.fields]

  const key = /^Key \((.*?)\)=\(/s.exec(detail ?? '')?.[1]
  if (key) return fieldsIn(table, key)

  const isNamed = ([, { name }]: [string, { name: string }]): boolean =>
    constraint === `${getTableName(table)}_${name}_check`
  return Object.entries(columnsOf(table))
    .filter(isNamed)
    .map(([field]) => field)
}

/** Postgres does not say which value it refused, so this names each that it may have been. */
function suspects(model: Model, values: AnyRow): Error | undefined {
  const fields = Object.keys(values).filter(
    (field) => values[field] != null && hasOtherLimits(columnOf(model.table, field)),
  )
  const fault =
    fields.length > 1 ? 'may be out of range or malformed' : 'is out of range or malformed'
  return fields.length > 0 ? invalid(model, fields, fault) : undefined
}

/** An entry of an index holds about 2,700 bytes. The longest value is the likeliest cause. */
function tooLarge(model: Model, values: AnyRow): Error {
  const lengthOf = (field: string): number => String(values[field]).length
  const longest = Object.keys(values).sort((a, b) => lengthOf(b) - lengthOf(a))
  return invalid(model, longest.slice(0, 1), 'is too long')
}
