import { fieldTypeOf } from './field-types.ts'
import type { Field } from './fields.ts'
import type { Placeholders } from './fill-stub.ts'
import { literal } from './literal.ts'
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
    requiredFields: listOf((field) => !field.optional && !field.default),
    optionalFields: listOf(isNullIfLeftOut),
    defaultFields: listOf((field) => field.default !== undefined),
    enumFields: listOf(({ type }) => type === 'enum'),
    textFields: listOf(({ type }) => type === 'text'),
    searchableFields: listOf(({ type, values }) => 'operator' in fieldTypeOf(type, values)),
    hasOptional: fields.some(isNullIfLeftOut),
    hasDefaults: fields.some((field) => field.default),
    hasDate: fields.some(({ type }) => type === 'date'),
    needsSql: fields.some((field) => field.values || field.default?.column.startsWith('sql')),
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
  const type = fieldTypeOf(field.type, field.values)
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
    defaultValue: field.default?.shown ?? '',
    sqlValues: field.values?.map((value) => `'${value}'`).join(', ') ?? '',
  }
}

function isNullIfLeftOut(field: Field): boolean {
  return field.optional && !field.default
}

function columnCode(field: Field): string {
  const { type, column, optional, values } = field
  const options = values ? `, { enum: ${literal(values)} }` : ''

  return [
    `${fieldTypeOf(type, values).builder}('${column}'${options})`,
    type === 'json' ? '.$type<Json>()' : '',
    optional ? '' : '.notNull()',
    field.default ? `.default(${field.default.column})` : '',
  ].join('')
}

/** The column fills in a default. In the rule, it would also apply to a change that leaves the field out. */
function ruleCode(field: Field): string {
  const { rule } = fieldTypeOf(field.type, field.values)
  if (field.optional) return `${rule}.nullish()`

  const filled = rule.replace(/^text/, 'filledText')
  return field.default || field.hasDefault ? `${filled}.optional()` : filled
}

function shownCode({ type, optional }: Field, value: string): string {
  if (type !== 'timestamp') return value
  return optional ? `${value}?.toISOString() ?? null` : `${value}.toISOString()`
}
