// Every relation goes through a pivot: a table with this row's id in one column, and the related
// row's in another. For `belongsTo` that is the row's own table, and for `hasMany` the children's.
import { getTableColumns, getTableName, type SQL } from 'drizzle-orm'
import {
  type ForeignKeyBuilder,
  foreignKey,
  getTableConfig,
  type PgColumn,
  type PgTable,
  type UpdateDeleteAction,
} from 'drizzle-orm/pg-core'
import { ValidationError } from '../errors.ts'

/** The columns that the kit relies on. A table with `deletedAt` as well deletes softly. */
export type ModelTable = PgTable & Record<'id' | 'createdAt' | 'updatedAt', PgColumn>

export type ColumnName<Table extends PgTable> = keyof Table['$inferSelect'] & string

/** Both `table` and `pivot` have an `ownerId` column. */
export interface Relation<Table extends ModelTable = ModelTable> {
  /** Without one, it is many to many. */
  readonly kind?: 'belongsTo' | 'hasMany'
  readonly table: Table
  readonly pivot: PgTable
  /** The pivot's column that holds this model's id. */
  readonly from: string
  /** The pivot's column that holds the related row's id. */
  readonly to: string
  /** Related rows that have this value in this column are neither loaded nor counted. */
  readonly except?: readonly [column: string, value: string]
  /** In Postgres: the id of the row that a trigger links in this one's place. Unlinking takes both. */
  readonly standIn?: (id: PgColumn) => SQL
  /** For `belongsTo`: while there is no parent, load the newest row of this relation instead. */
  readonly orNewestOf?: Relation<Table>
  /** In Postgres: `orNewestOf` takes a row for which this is false only if there is no other. */
  readonly preferring?: (table: PgTable) => SQL
}

/**
 * A relation through a pivot table. `from` is the pivot's column for this model's id, and `to` is
 * the one for the related row's id.
 *
 * @example
 * const tags = manyToMany(tagTable, { pivot: noteTags, from: 'noteId', to: 'tagId' })
 */
export function manyToMany<Table extends ModelTable, Pivot extends PgTable>(
  table: Table,
  through: {
    pivot: Pivot
    from: ColumnName<Pivot>
    to: ColumnName<Pivot>
    except?: readonly [ColumnName<Table>, string]
    standIn?: Relation['standIn']
  },
): Relation<Table> {
  return { table, ...through }
}

/**
 * The one record whose id is in this model's column `key`. Writing an id that is not one of the
 * owner's records is a `ValidationError` on that field. Give the table a `reference` too.
 *
 * @example
 * const notebook = belongsTo(notebookTable, noteTable.notebookId)
 */
export function belongsTo<Table extends ModelTable>(
  table: Table,
  key: PgColumn,
  options: Pick<Relation<NoInfer<Table>>, 'orNewestOf' | 'preferring'> = {},
): Relation<Table> & { readonly kind: 'belongsTo' } {
  return { kind: 'belongsTo', table, pivot: key.table, from: 'id', to: fieldOf(key), ...options }
}

/**
 * The records whose column `key` holds this model's id, newest first.
 *
 * @example
 * const notes = hasMany(noteTable, noteTable.notebookId)
 */
export function hasMany<Table extends ModelTable>(table: Table, key: PgColumn): Relation<Table> {
  return { kind: 'hasMany', table, pivot: table, from: fieldOf(key), to: 'id' }
}

/**
 * The foreign key behind `belongsTo`. It includes the owner, so Postgres refuses another owner's
 * record. Deleting the parent for good deletes a child that requires it, and clears an optional key
 * unless `onDelete` is `cascade`. The parent needs a unique index on its owner and id. Give `key`
 * an index too, or deleting a parent reads all of the owner's children.
 *
 * @example
 * pgTable('notes', columns, (table) => [reference(table, table.notebookId, notebookTable)])
 */
export function reference(
  { ownerId }: { ownerId: PgColumn },
  key: PgColumn,
  parent: { ownerId: PgColumn; id: PgColumn },
  options: { onDelete?: 'cascade' } = {},
): ForeignKeyBuilder {
  // Drizzle has no word for clearing one column of a key, but writes this into the migration as it is.
  const clear = `set null ("${key.name}")` as UpdateDeleteAction
  const onDelete = options.onDelete ?? (key.notNull ? 'cascade' : clear)

  return foreignKey({
    name: `${key.name}_of_${getTableName(key.table)}`.slice(0, 63),
    columns: [ownerId, key],
    foreignColumns: [parent.ownerId, parent.id],
  }).onDelete(onDelete)
}

/** Each `belongsTo` for which these values name a parent, with that parent's id. */
export function parentsIn(
  relations: Readonly<Record<string, Relation>>,
  values: Readonly<Record<string, unknown>>,
): [Relation, unknown][] {
  const parents = Object.values(relations).filter(({ kind }) => kind === 'belongsTo')
  return parents.flatMap((one): [Relation, unknown][] =>
    values[one.to] == null ? [] : [[one, values[one.to]]],
  )
}

/** Whether deleting the parent of a `belongsTo` deletes the child, as `reference` has set it up. */
export function goesWithParent({ pivot, to }: Relation): boolean {
  const key: PgColumn | undefined = getTableColumns(pivot)[to]
  const cascading = getTableConfig(pivot).foreignKeys.filter((one) => one.onDelete === 'cascade')
  const names = cascading.flatMap((one) => one.reference().columns.map(({ name }) => name))

  return key !== undefined && (key.notNull || names.includes(key.name))
}

/** It is the same for an unknown id as for another owner's. */
export function noSuchParent({ to }: Relation): ValidationError {
  return new ValidationError([{ field: to, message: 'must be the id of one of your records' }])
}

/** A column's name in code, from its name in SQL. */
export function fieldOf(column: Pick<PgColumn, 'table' | 'name'>): string {
  const columns = Object.entries(getTableColumns(column.table))
  return columns.find(([, candidate]) => candidate.name === column.name)?.[0] ?? column.name
}
