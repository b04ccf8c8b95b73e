import { getTableColumns, getTableName } from 'drizzle-orm'
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core'
import { FOLDED, SORTED } from './text.ts'

/** The columns that the kit relies on. A table with `deletedAt` as well deletes softly. */
export type ModelTable = PgTable & Record<'id' | 'createdAt' | 'updatedAt', PgColumn>

/** A many-to-many relation. Both `table` and `pivot` have an `ownerId` column. */
export interface Relation<Table extends ModelTable = ModelTable> {
  readonly table: Table
  readonly pivot: PgTable
  /** The pivot's column that holds this model's id. */
  readonly from: string
  /** The pivot's column that holds the related row's id. */
  readonly to: string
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
  through: { pivot: Pivot; from: ColumnName<Pivot>; to: ColumnName<Pivot> },
): Relation<Table> {
  return { table, ...through }
}

export const SEARCH_OPERATORS = ['=', 'like', 'in', 'between', '<', '<=', '>', '>='] as const
export type SearchOperator = (typeof SEARCH_OPERATORS)[number]

type Relations = Readonly<Record<string, Relation>>
type ColumnName<Table extends PgTable> = keyof Table['$inferSelect'] & string

/**
 * A table, and which of its columns callers may write, search and sort by. `defineModel` makes one.
 *
 * @example
 * const newest = <M extends Model>(records: Repository<M>) => records.paginate({ limit: 1 })
 */
export interface Model<
  Table extends ModelTable = ModelTable,
  Fillable extends string = string,
  Related extends Relations = Relations,
> {
  /** One record, as messages call it: "photo". */
  readonly name: string
  readonly table: Table
  /** The column that holds the owner's id. */
  readonly owner: string
  /** The only columns that `create` and `update` write. */
  readonly fillable: readonly Fillable[]
  readonly relations: Related
  /** The columns that a request may search, each with its default operator. */
  readonly searchable: Readonly<Partial<Record<string, SearchOperator>>>
  readonly sortable: readonly string[]
  /** The relations that a request may load. Any relation may be counted. */
  readonly includable: readonly string[]
}

interface ModelDefinition<Table extends ModelTable, Fillable, Related> {
  readonly name: string
  readonly table: Table
  readonly owner?: ColumnName<Table>
  readonly fillable: readonly Fillable[]
  readonly relations?: Related
  readonly searchable?: Partial<Record<ColumnName<Table>, SearchOperator>>
  readonly sortable?: readonly ColumnName<Table>[]
  readonly includable?: readonly NoInfer<keyof Related & string>[]
}

type ManagedColumn = 'id' | 'ownerId' | 'createdAt' | 'updatedAt' | 'deletedAt'

/**
 * Describes a table to the repositories. It needs `id`, `ownerId`, `createdAt` and `updatedAt`.
 *
 * @example
 * const noteModel = defineModel({
 *   name: 'note',
 *   table: noteTable,
 *   fillable: ['title', 'stars'],
 *   searchable: { title: 'like' },
 *   sortable: ['stars'],
 * })
 */
export function defineModel<
  Table extends ModelTable,
  Fillable extends Exclude<ColumnName<Table>, ManagedColumn> = never,
  Related extends Relations = Record<never, Relation>,
>(definition: ModelDefinition<Table, Fillable, Related>): Model<Table, Fillable, Related> {
  return {
    owner: 'ownerId',
    relations: {} as Related,
    searchable: {},
    sortable: [],
    includable: [],
    ...definition,
  }
}

/**
 * A whole row of a model's table.
 *
 * @example
 * type Note = Row<typeof noteModel>
 */
export type Row<M extends Model> = M['table']['$inferSelect']
export type Column<M extends Model> = keyof Row<M> & string
export type RelationName<M extends Model> = keyof M['relations'] & string

type Insert<M extends Model> = M['table']['$inferInsert']
/** The fillable fields of a new record. */
export type NewValues<M extends Model> = Pick<Insert<M>, M['fillable'][number] & keyof Insert<M>>
export type Changes<M extends Model> = Partial<NewValues<M>>

const shownColumns = new WeakMap<PgTable, Record<string, PgColumn>>()

/** The columns that make a row: all but those that `foldedText` adds. */
export function columnsOf<Table extends PgTable>(table: Table): Table['_']['columns'] {
  let columns = shownColumns.get(table)
  if (!columns) {
    const isShown = (name: string): boolean => !name.endsWith(FOLDED) && !name.endsWith(SORTED)
    const all = Object.entries<PgColumn>(getTableColumns(table))

    columns = Object.fromEntries(all.filter(([name]) => isShown(name)))
    shownColumns.set(table, columns)
  }
  return columns
}

export function columnOf(table: PgTable, name: string): PgColumn {
  return declared(columnsOf(table), name, `a column of ${getTableName(table)}`)
}

export function relationOf(model: Model, name: string): Relation {
  return declared(model.relations, name, `a relation of ${model.name}`)
}

export function deletesSoftly(table: PgTable): boolean {
  return 'deletedAt' in columnsOf(table)
}

function declared<Item>(items: Readonly<Record<string, Item>>, name: string, what: string): Item {
  const item = Object.hasOwn(items, name) ? items[name] : undefined
  if (item === undefined) throw new TypeError(`${JSON.stringify(name)} is not ${what}`)
  return item
}
