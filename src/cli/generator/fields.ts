import { TYPE_NAMES, type TypeName } from './field-types.ts'
import { camelCase, MAX_SQL_NAME, wordsOf } from './names.ts'

export interface Field {
  /** In code and in the API: `publishedAt`. */
  readonly name: string
  /** In SQL: `published_at`. */
  readonly column: string
  readonly type: TypeName
  readonly optional: boolean
}

/** An index holds 32 columns, and the search index spends one on the owner. */
const MAX_TEXT_FIELDS = 31

const MANAGED_COLUMNS = ['id', 'owner_id', 'created_at', 'updated_at', 'deleted_at']
const SYSTEM_COLUMNS = ['tableoid', 'xmin', 'xmax', 'cmin', 'cmax', 'ctid']
/** Members that promises and Drizzle look for on a row or a table. */
const SPECIAL_MEMBERS = ['then', 'getSQL', 'enableRLS', 'shouldOmitSQLParens']

/** Reads `title:text, stars:integer?`. */
export function parseFields(list: string): Field[] {
  const fields = list
    .split(',')
    .map((part) => part.trim())
    .filter(Boolean)
    .map(parseField)

  const repeated = fields.find((field, index) =>
    fields
      .slice(0, index)
      .some(({ name, column }) => name === field.name || column === field.column),
  )
  if (repeated) throw new Error(`The field ${repeated.name} is given twice.`)

  if (fields.filter(({ type }) => type === 'text').length > MAX_TEXT_FIELDS) {
    throw new Error(`The search index holds ${MAX_TEXT_FIELDS} text fields at most.`)
  }
  return fields
}

function parseField(text: string): Field {
  const [, given, typeName, mark] = /^([^:]*):\s*([^:?\s]+)\s*(\?)?$/.exec(text) ?? []
  if (given === undefined || typeName === undefined) {
    throw new Error(
      `Cannot read the field ${JSON.stringify(text)}. ` +
        `Write name:type, or name:type? if it is optional, with commas between fields.`,
    )
  }

  const words = wordsOf(given, 'field name')
  // What is in camel case already stays as typed, so `imageURL` does not become `imageUrl`.
  const name = /^[a-z][a-zA-Z\d]*$/.test(given.trim()) ? given.trim() : camelCase(words)
  const column = words.join('_')

  const objection = objectionTo(name, column)
  if (objection) throw new Error(`A field cannot be named ${name}: ${objection}.`)

  const type = TYPE_NAMES.find((known) => known === typeName.toLowerCase())
  if (!type) {
    throw new Error(
      `The field ${name} has the unknown type ${JSON.stringify(typeName)}. ` +
        `Use one of ${TYPE_NAMES.join(', ')}.`,
    )
  }
  return { name, column, type, optional: mark !== undefined }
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
