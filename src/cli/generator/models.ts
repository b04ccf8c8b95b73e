import type { PgColumn } from 'drizzle-orm/pg-core'
import { columnsOf, type Model } from '../../repository/model.ts'
import type { Checkout } from './checkout.ts'
import { fieldTypeOf, TYPE_NAMES, type TypeName } from './field-types.ts'
import type { Field } from './fields.ts'
import type { Names } from './names.ts'
import { findSources } from './sources.ts'

/** A model that the checkout has already. */
export interface KnownModel {
  readonly names: Names
  readonly path: string
  readonly table: Model['table']
  /** Its fillable columns. */
  readonly fields: readonly Field[]
  /** The fillable columns whose type is none of the generator's. */
  readonly otherFields: readonly string[]
  /** False if a record takes more than its fillable fields, as a photo takes an upload. */
  readonly isMadeFromFields: boolean
  readonly exportsRowType: boolean
}

export async function findModel(checkout: Checkout, names: Names): Promise<KnownModel | undefined> {
  const { Name, name, file } = names
  const [path] = findSources(checkout, `${file}-model.ts`)
  if (path === undefined) return undefined

  const source = checkout.read(path)
  const exportsType = (type: string): boolean => source.includes(`export type ${type} `)
  const model = (await checkout.load<Partial<Record<string, Model>>>(path))[`${name}Model`]
  if (!model || !exportsType(`${Name}Model`)) {
    throw new Error(`${path} must export ${name}Model and its type, ${Name}Model.`)
  }

  const fields = fieldsOf(model)
  return {
    names,
    path,
    table: model.table,
    fields,
    otherFields: model.fillable.filter((key) => !fields.some((field) => field.name === key)),
    isMadeFromFields: isMadeFromFields(model),
    exportsRowType: exportsType(Name),
  }
}

function fieldsOf({ table, fillable }: Model): Field[] {
  return Object.entries(columnsOf(table)).flatMap(([name, column]) => {
    const type = typeNameOf(column)
    if (!type || !fillable.includes(name)) return []

    const { notNull, hasDefault, enumValues: values } = column
    return [{ name, column: column.name, type, optional: !notNull, hasDefault, values }]
  })
}

function typeNameOf(column: PgColumn): TypeName | undefined {
  if (column.dataType === 'string' && column.enumValues) return 'enum'
  // The generator's `date` is text, and this one is read as a `Date`.
  if (column.columnType === 'PgDate') return undefined

  return TYPE_NAMES.find(
    (known) => known !== 'enum' && fieldTypeOf(known).sql === column.getSQLType(),
  )
}

function isMadeFromFields({ table, fillable, owner }: Model): boolean {
  // The one row that is its own owner is the user's, and to delete it is to erase the account.
  if (owner === 'id') return false

  return Object.entries(columnsOf(table)).every(
    ([name, { notNull, hasDefault }]) =>
      !notNull || hasDefault || name === owner || fillable.includes(name),
  )
}
