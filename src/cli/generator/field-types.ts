import type { SearchOperator } from '../../repository/model.ts'
import { sortText } from '../../repository/text.ts'
import { literal } from './literal.ts'

/** What a type of field is in each generated file. But for `sql`, each is a piece of code. */
interface FieldType {
  /** The column's type as Drizzle reports it, by which an existing model is read. */
  readonly sql: string
  readonly builder: string
  readonly rule: string
  readonly schema: string
  readonly typeScript: string
  /** The default in `search`. Without one, the field is neither searched nor sorted. */
  readonly operator?: SearchOperator
  /** Two values for the generated test, in ascending order. */
  readonly samples: readonly [string, string]
  /** A value that the rule refuses. */
  readonly wrong: string
}

const FIELD_TYPES = {
  text: {
    sql: 'text',
    builder: 'text',
    rule: 'text(10_000)',
    schema: 'z.string()',
    typeScript: 'string',
    operator: 'like',
    samples: ["'Alpine lake'", "'Beach at dusk'"],
    wrong: '42',
  },
  integer: {
    sql: 'integer',
    builder: 'integer',
    rule: 'integer()',
    schema: 'z.int()',
    typeScript: 'number',
    operator: '=',
    samples: ['3', '12'],
    wrong: '1.5',
  },
  number: {
    sql: 'double precision',
    builder: 'doublePrecision',
    rule: 'number()',
    schema: 'z.number()',
    typeScript: 'number',
    operator: 'between',
    samples: ['-0.25', '19.99'],
    wrong: "'many'",
  },
  boolean: {
    sql: 'boolean',
    builder: 'boolean',
    rule: 'boolean()',
    schema: 'z.boolean()',
    typeScript: 'boolean',
    operator: '=',
    samples: ['false', 'true'],
    wrong: "'perhaps'",
  },
  timestamp: {
    sql: 'timestamp (3) with time zone',
    builder: 'instant',
    rule: 'timestamp()',
    schema: 'z.iso.datetime()',
    typeScript: 'Date',
    operator: 'between',
    samples: ["'2024-04-13T20:35:31.000Z'", "'2025-01-01T08:00:00.500Z'"],
    wrong: "'yesterday'",
  },
  json: {
    sql: 'jsonb',
    builder: 'jsonb',
    rule: 'json()',
    schema: 'json()',
    typeScript: 'Json',
    samples: ["{ tags: ['a', 'b'] }", '[1, { deep: null }]'],
    wrong: "'plain text'",
  },
  date: {
    sql: 'date',
    builder: 'date',
    rule: "z.iso.date().refine((day) => !day.startsWith('0000'), 'must lie in the years 1 to 9999')",
    schema: 'z.iso.date()',
    typeScript: 'string',
    operator: 'between',
    samples: ["'2024-02-29'", "'2025-01-01'"],
    wrong: "'2023-02-29'",
  },
  belongsTo: {
    sql: 'uuid',
    builder: 'uuid',
    rule: 'id()',
    schema: 'z.uuid()',
    typeScript: 'string',
    // The test puts in the ids of real records.
    samples: ['null', 'null'],
    wrong: "'no id'",
  },
} as const satisfies Record<string, FieldType>

/** Text with a CHECK, and not a Postgres enum, whose new values a migration could not use at once. */
function enumType(values: readonly string[]): FieldType {
  const sorted = values.toSorted((one, other) => (sortText(one) < sortText(other) ? -1 : 1))

  return {
    sql: 'text',
    builder: 'text',
    rule: `z.enum(${literal(values)})`,
    schema: `z.enum(${literal(values)})`,
    typeScript: values.map(literal).join(' | '),
    operator: '=',
    samples: [literal(sorted[0]), literal(sorted.at(-1))],
    wrong: '42',
  }
}

export type TypeName = keyof typeof FIELD_TYPES | 'enum'

export const TYPE_NAMES = [...Object.keys(FIELD_TYPES), 'enum'] as TypeName[]

export function fieldTypeOf(type: TypeName, values: readonly string[] = []): FieldType {
  return type === 'enum' ? enumType(values) : FIELD_TYPES[type]
}

/** The types as `--fields` takes them, for messages. */
export const TYPE_LIST = TYPE_NAMES.join(', ')
  .replace('belongsTo', 'belongsTo(Model)')
  .replace('enum', 'enum(a,b)')
