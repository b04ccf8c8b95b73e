import { type Default, parseDefault } from './field-default.ts'
import { splitList, unquoted } from './field-list.ts'
import { TYPE_LIST, TYPE_NAMES, type TypeName } from './field-types.ts'
import { camelCase, MAX_SQL_NAME, type Names, parseName, wordsOf } from './names.ts'

export interface Field {
  /** In code and in the API: `publishedAt`. */
  readonly name: string
  /** In SQL: `published_at`. */
  readonly column: string
  readonly type: TypeName
  readonly optional: boolean
  readonly default?: Default
  /** For a column of an existing model, which has a default of any kind. */
  readonly hasDefault?: boolean
  /** For `status:enum(open,closed)`. */
  readonly values?: readonly string[]
  /** For `photo:belongsTo(Photo)`, whose `name` is `photoId`. */
  readonly parent?: { readonly relation: string; readonly names: Names }
}

/** An index holds 32 columns, and the search index spends one on the owner. */
const MAX_TEXT_FIELDS = 31

const MANAGED_COLUMNS = ['id', 'owner_id', 'created_at', 'updated_at', 'deleted_at']
const SYSTEM_COLUMNS = ['tableoid', 'xmin', 'xmax', 'cmin', 'cmax', 'ctid']
/** Members that promises and Drizzle look for on a row or a table. */
const SPECIAL_MEMBERS = ['then', 'getSQL', 'enableRLS', 'shouldOmitSQLParens']

/** A name and a type. Then perhaps: something in brackets, a question mark, and a default. */
const FIELD = /^([^:]*):\s*([^:?=\s()]+)\s*(?:\(([^()]*)\))?\s*(\?)?\s*(?:=\s*(.*))?$/s

/** These need no escape in SQL or in a search, which gives "," ";" and ":" a meaning. */
const ENUM_VALUE = /^[\p{L}\p{N}][\p{L}\p{M}\p{N} _.+/-]*$/u

/** Reads `title:text, stars:integer=0, status:enum(open,closed)?, photo:belongsTo(Photo)`. */
export function parseFields(list: string): Field[] {
  const fields = splitList(list).map(parseField)

  const repeated = fields.find((field, index) =>
    fields.slice(0, index).some((earlier) => isSameName(field, earlier)),
  )
  if (repeated) throw new Error(`The field ${repeated.name} is given twice.`)

  if (fields.filter(({ type }) => type === 'text').length > MAX_TEXT_FIELDS) {
    throw new Error(`The search index holds ${MAX_TEXT_FIELDS} text fields at most.`)
  }
  return fields
}

function isSameName(one: Field, other: Field): boolean {
  const namesOf = ({ name, column, parent }: Field): string[] =>
    parent ? [name, column, parent.relation] : [name, column]

  return namesOf(one).some((name) => namesOf(other).includes(name))
}

function parseField(text: string): Field {
  const [, given, typeName, inBrackets, mark, typedDefault] = FIELD.exec(text) ?? []
  if (given === undefined || typeName === undefined) {
    throw new Error(
      `Cannot read the field ${JSON.stringify(text)}. ` +
        `Write name:type, name:type? if it is optional, or name:type=default, with commas between fields.`,
    )
  }

  const words = wordsOf(given, 'field name')
  // What is in camel case already stays as typed, so `imageURL` does not become `imageUrl`.
  const name = /^[a-z][a-zA-Z\d]*$/.test(given.trim()) ? given.trim() : camelCase(words)
  const type = parseType(name, typeName)
  const plain = { name, column: words.join('_'), type, optional: mark !== undefined }
  const field = type === 'belongsTo' ? withParent(plain, inBrackets) : withValues(plain, inBrackets)

  return typedDefault === undefined
    ? field
    : { ...field, default: parseDefault(field, typedDefault) }
}

function withValues(field: Field, inBrackets: string | undefined): Field {
  const { name, column, type } = field
  checkName(name, column)
  if (type !== 'enum') {
    if (inBrackets === undefined) return field
    throw new Error(`The field ${name} is ${type}, which takes no brackets.`)
  }

  const values = (inBrackets ?? '')
    .split(/[,|]/)
    .map((one) => one.trim())
    .filter(Boolean)
    .map(unquoted)
  if (values.length === 0) {
    throw new Error(`The field ${name} needs its values, as in enum(open,closed).`)
  }

  for (const [index, value] of values.entries()) {
    const subject = `The value ${JSON.stringify(value)} of ${name}`
    if (values.indexOf(value) < index) throw new Error(`${subject} is given twice.`)
    if (!ENUM_VALUE.test(value)) {
      throw new Error(
        `${subject} must start with a letter or digit, and hold only those, spaces and _ . + / -`,
      )
    }
  }
  return { ...field, values }
}

function parseType(field: string, text: string): TypeName {
  const wanted = text.toLowerCase().replace(/^string$/, 'text')
  const type = TYPE_NAMES.find((known) => known.toLowerCase() === wanted)
  if (type) return type

  throw new Error(
    `The field ${field} has the unknown type ${JSON.stringify(text)}. Use one of ${TYPE_LIST}.`,
  )
}

/** `photo` and `photoId` both give the relation `photo`, and the column `photo_id`. */
function withParent(field: Field, model: string | undefined): Field {
  if (!model?.trim()) {
    throw new Error(`The field ${field.name} needs its parent's name, as in belongsTo(Photo).`)
  }
  const stem = field.column.replace(/_id$/, '')
  const relation = stem === field.column ? field.name : field.name.slice(0, -2)
  const [name, column] = [`${relation}Id`, `${stem}_id`]

  checkName(relation, stem)
  checkName(name, column)
  return { ...field, name, column, parent: { relation, names: parseName(model) } }
}

function checkName(name: string, column: string): void {
  const objection = objectionTo(name, column)
  if (objection) throw new Error(`A field cannot be named ${name}: ${objection}.`)
}

function objectionTo(name: string, column: string): string | undefined {
  if (MANAGED_COLUMNS.includes(column)) return 'the repository manages that column itself'
  if (SYSTEM_COLUMNS.includes(column)) return 'Postgres has a system column of that name'
  if (name in Object.prototype || SPECIAL_MEMBERS.includes(name)) {
    return 'JavaScript or Drizzle gives that member a meaning of its own'
  }
  if (column.length > MAX_SQL_NAME) return `Postgres allows ${MAX_SQL_NAME} bytes for a column`
  return undefined
}
