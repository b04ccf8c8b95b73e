import { FIELD_TYPES, type FieldType } from './field-types.ts'
import type { Field } from './fields.ts'
import type { Placeholders } from './fill-stub.ts'
import { isReserved, type Names } from './names.ts'

/** Names that the presenter's template uses already, so its variable cannot have them. */
const PRESENTER_LOCALS = ['schema', 'z', 'json']

/** The placeholders for a name and its fields. docs/generator.md lists them for stub writers. */
export function placeholdersOf(names: Names, fields: readonly Field[]): Placeholders {
  const isTaken = isReserved(names.name) || PRESENTER_LOCALS.includes(names.name)
  const variable = isTaken ? 'row' : names.name
  const listOf = (wanted: (field: Field) => boolean): Placeholders[] =>
    fields.filter(wanted).map((field) => fieldPlaceholders(field, variable))

  return {
    ...names,
    variable,
    fields: listOf(() => true),
    plainFields: listOf(({ type }) => type !== 'belongsTo'),
    requiredFields: listOf(({ optional }) => !optional),
    optionalFields: listOf(({ optional }) => optional),
    textFields: listOf(({ type }) => type === 'text'),
    searchableFields: listOf(({ type }) => 'operator' in FIELD_TYPES[type]),
    hasOptional: fields.some(({ optional }) => optional),
    hasText: fields.some(({ type }) => type === 'text'),
    // A command that knows of these sets them.
    parents: [],
    parentImports: [],
    hasParents: false,
    needsLinks: false,
    softDeletes: false,
    syncs: false,
    isLimitSmall: true,
  }
}

/** The placeholders for the model that a piece works on, which lies in the file at `path`. */
export function modelPlaceholders({ Name, name }: Names, path: string): Placeholders {
  return { hasModel: true, Model: Name, model: name, modelPath: path }
}

function fieldPlaceholders(field: Field, variable: string): Placeholders {
  const type: FieldType = FIELD_TYPES[field.type]
  const { name, optional } = field

  return {
    field: name,
    column: columnCode(field),
    columnName: field.column,
    rule: ruleCode(field),
    schema: optional ? `${type.schema}.nullable()` : type.schema,
    type: optional ? `${type.typeScript} | null` : type.typeScript,
    shown: shownCode(field, `${variable}.${name}`),
    operator: type.operator ?? '',
    sample: type.samples[0],
    laterSample: type.samples[1],
    wrongSample: type.wrong,
  }
}

function columnCode({ type, column, optional }: Field): string {
  const typed = type === 'json' ? '.$type<Json>()' : ''
  return `${FIELD_TYPES[type].builder}('${column}')${typed}${optional ? '' : '.notNull()'}`
}

function ruleCode({ type, optional }: Field): string {
  const { rule } = FIELD_TYPES[type]
  return optional ? `${rule}.nullish()` : rule.replace(/^text/, 'filledText')
}

function shownCode({ type, optional }: Field, value: string): string {
  if (type !== 'timestamp') return value
  return optional ? `${value}?.toISOString() ?? null` : `${value}.toISOString()`
}
