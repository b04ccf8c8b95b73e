// What the kit can do with each type of column. It goes by the type in SQL, so that every mode of a
// type, and a `customType` on top of it, share one row.
import { is } from 'drizzle-orm'
import { PgArray, type PgColumn } from 'drizzle-orm/pg-core'
import {
  addressRank,
  clockRank,
  decimalRank,
  floatRank,
  hexRank,
  intervalRank,
  jsonRank,
  type Rank,
  timeRank,
  zonedClockRank,
} from './ranks.ts'

/**
 * How a request writes a value. A `decimal` is a number that stays text, a `literal` is any other
 * text of a fixed form, and `json` is whatever has no short text.
 */
export type ColumnKind =
  | 'text'
  | 'enum'
  | 'uuid'
  | 'number'
  | 'decimal'
  | 'boolean'
  | 'instant'
  | 'wallClock'
  | 'literal'
  | 'json'

/** `equal` is `=`, `!=` and `in`. `order` is sorting, `between`, `<` and the like. */
export type Use = 'equal' | 'order' | 'like' | 'has'

export interface ColumnType {
  readonly kind: ColumnKind
  readonly uses: readonly Use[]
  /** What a value must be, for messages. */
  readonly expected: string
  rank(text: string): Rank | undefined
  readonly isWhole?: boolean
  /** For a type whose columns can be compared with more values than they can store. */
  readonly limit?: { readonly expected: string; allows(text: string): boolean }
}

/** Makes a type from the numbers in its brackets, as in `numeric(10, 2)`. */
type Maker = (...sizes: (number | undefined)[]) => ColumnType

const ORDERED: readonly Use[] = ['equal', 'order']
const UUID = /^([\da-f]{4}-?){7}[\da-f]{4}$/i
const MAC = /^([\da-f]{2}[-:.]?){5}[\da-f]{2}$/i
const MAC8 = /^([\da-f]{2}[-:.]?){7}[\da-f]{2}$/i

const TYPES: readonly [name: RegExp, Maker][] = [
  [/^(text|varchar|character varying)$/, (length) => text(length, (value) => value)],
  [/^(char|character)$/, (length = 1) => text(length, withoutPadding)],
  [/^citext$/, () => text(undefined, (value) => value.toLowerCase())],
  [/^uuid$/, () => ordered('uuid', 'a UUID', (value) => hexRank(value, UUID))],
  [/^bool(ean)?$/, () => ordered('boolean', 'true or false', rankAmong(['false', 'true']))],
  [/^(smallint|smallserial|int2)$/, () => integer('number', 16n)],
  [/^(integer|serial|int4?)$/, () => integer('number', 32n)],
  [/^(bigint|bigserial|int8)$/, () => integer('decimal', 64n)],
  [/^(numeric|decimal)$/, numeric],
  [/^(real|float4)$/, () => float('a number that fits 32 bits', Math.fround)],
  [/^(double precision|float8)$/, () => float('a number')],
  [/^timestamp(tz| with time zone)$/, () => time('instant', 'zone', '2024-04-13T20:35:31Z')],
  [/^timestamp( without time zone)?$/, () => time('wallClock', 'clock', '2024-04-13T20:35:31')],
  [/^date$/, () => ordered('literal', 'a date like 2024-04-13', (value) => timeRank(value, 'day'))],
  [/^time( without time zone)?$/, () => ordered('literal', 'a time like 20:35:31', clockRank)],
  [/^time(tz| with time zone)$/, () => unordered('a time like 20:35:31+02', zonedClockRank)],
  [/^interval( [a-z ]+)?$/, () => ordered('literal', 'a duration like 2 hours', intervalRank)],
  [/^(inet|cidr)$/, () => unordered('an IP address or network', addressRank)],
  [/^macaddr$/, () => ordered('literal', 'a MAC address', (value) => hexRank(value, MAC))],
  [/^macaddr8$/, () => ordered('literal', 'a MAC address of 8 bytes', (one) => hexRank(one, MAC8))],
  [/^bit$/, bits],
  [/^jsonb$/, () => ({ ...OTHER, rank: jsonRank })],
  [/^(json|point|line)$/, () => ({ ...OTHER, uses: [] })],
]

/** Any type that has no row above, such as `bytea` or `vector`. */
const OTHER: ColumnType = {
  kind: 'json',
  uses: ['equal'],
  expected: 'a value of its type',
  rank: (value) => value,
}

const types = new WeakMap<PgColumn, ColumnType>()

export function typeOf(column: PgColumn): ColumnType {
  let type = types.get(column)
  if (!type) {
    type = newType(column)
    types.set(column, type)
  }
  return type
}

function newType(column: PgColumn): ColumnType {
  if (column.columnType.startsWith('PgEnum')) return oneOf(column.enumValues ?? [])
  if (is(column, PgArray)) return listOf(typeOf(column.baseColumn))

  const [brackets = '', sizes] = / ?\(([-\d, ]+)\)/.exec(column.getSQLType()) ?? []
  const name = column.getSQLType().replace(brackets, '').toLowerCase()
  const make = TYPES.find(([names]) => names.test(name))?.[1]
  const type = make?.(...(sizes?.split(',').map(Number) ?? [])) ?? OTHER

  // In these modes, Drizzle takes a number for a decimal, and a `Date` for a clock in UTC.
  if (type.kind === 'decimal' && column.dataType === 'number') return { ...type, kind: 'number' }
  if (type.kind === 'wallClock' && column.dataType === 'date') return { ...type, kind: 'instant' }
  return type
}

function ordered(kind: ColumnKind, expected: string, rank: ColumnType['rank']): ColumnType {
  return { kind, uses: ORDERED, expected, rank }
}

function unordered(expected: string, rank: ColumnType['rank']): ColumnType {
  return { kind: 'literal', uses: ['equal'], expected, rank }
}

/** Its rank tells which texts are equal. They sort by `sortText`. */
function text(length: number | undefined, rank: ColumnType['rank']): ColumnType {
  const limit = {
    expected: `at most ${length} characters`,
    allows: (value: string) => !length || Array.from(withoutPadding(value)).length <= length,
  }
  return { kind: 'text', uses: [...ORDERED, 'like'], expected: 'text', rank, limit }
}

export function withoutPadding(value: string): string {
  let end = value.length
  while (value[end - 1] === ' ') end -= 1
  return value.slice(0, end)
}

/** It sorts in the order in which its values were declared. */
function oneOf(values: readonly string[]): ColumnType {
  const expected = `one of ${values.join(', ')}`
  return { kind: 'enum', uses: [...ORDERED, 'like'], expected, rank: rankAmong(values) }
}

function rankAmong(values: readonly string[]): ColumnType['rank'] {
  return (value) => (values.includes(value) ? values.indexOf(value) : undefined)
}

function integer(kind: ColumnKind, bits: bigint): ColumnType {
  const end = 2n ** (bits - 1n)
  const limit = {
    expected: `a whole number from ${-end} to ${end - 1n}`,
    allows: (value: string) =>
      /^[-+]?\d+$/.test(value) && BigInt(value) >= -end && BigInt(value) < end,
  }
  return { ...ordered(kind, 'a number', decimalRank), isWhole: true, limit }
}

function numeric(precision?: number, scale = 0): ColumnType {
  const type = ordered('decimal', 'a number', decimalRank)
  if (precision === undefined) return type

  // Postgres rounds first, so 99.995 is too large for numeric(4, 2).
  const end = decimalRank(`${'9'.repeat(precision)}5e${-scale - 1}`) as bigint
  const limit = {
    expected: `a number with at most ${precision - scale} digits before the point`,
    allows: (value: string) =>
      value === 'NaN' || (decimalRank(value.replace(/^-/, '')) as bigint) < end,
  }
  return { ...type, limit }
}

function float(expected: string, round?: (value: number) => number): ColumnType {
  return ordered('number', expected, (value) => floatRank(value, round))
}

function time(kind: ColumnKind, keeps: 'clock' | 'zone', example: string): ColumnType {
  const expected = `a date or time like 2024-04-13 or ${example}`
  return ordered(kind, expected, (value) => timeRank(value, keeps))
}

function bits(length = 1): ColumnType {
  const limit = { expected: `${length} bits`, allows: (value: string) => value.length === length }
  const rank = (value: string): Rank | undefined => (/^[01]+$/.test(value) ? value : undefined)
  return { ...ordered('literal', 'bits like 0110', rank), limit }
}

function listOf({ kind, uses }: ColumnType): ColumnType {
  const search: Use[] = ['text', 'enum', 'uuid'].includes(kind) ? ['has'] : []
  return { ...OTHER, uses: [...uses.filter((use) => use === 'equal'), ...search] }
}
