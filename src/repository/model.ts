import { getTableColumns, getTableName } from 'drizzle-orm'
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core'
import type { ColumnName, ModelTable, Relation } from './relation.ts'
import { FOLDED, KEYS, SORTED } from './text.ts'
import { typeOf, type Use } from './types/column-types.ts'
import { allows, misuse, useOf } from './types/uses.ts'

export type { ModelTable }

export const SEARCH_OPERATORS = ['=', 'like', 'in', 'between', '<', '<=', '>', '>='] as const
export type SearchOperator = (typeof SEARCH_OPERATORS)[number]

type Relations = Readonly<Record<string, Relation>>

/** What a text map may hold. `characters` counts its keys and its values together. */
export interface MapLimits {
  readonly keys: number
  readonly characters: number
}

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
  Maps extends string = string,
> {
  /** One record, as messages call it: "photo". */
  readonly name: string
  readonly table: Table
  /** The column that holds the owner's id. */
  readonly owner: string
  /** The only columns that `create` and `update` write. */
  readonly fillable: readonly Fillable[]
  /** `jsonb` columns of text by key. A write merges into them, and null removes a key. */
  readonly textMaps?: Readonly<Partial<Record<Maps, MapLimits>>>
  readonly relations: Related
  /** The columns that a request may search, each with its default operator. */
  readonly searchable: Readonly<Partial<Record<string, SearchOperator>>>
  /** Columns in which a search for words looks too, besides those that are searched with `like`. */
  readonly alsoInWords?: readonly string[]
  readonly sortable: readonly string[]
  /** For a wall clock that sorts by another column, that one. It must fall on the same day. */
  readonly sortsBy?: Readonly<Partial<Record<string, string>>>
  /** The relations that a request may load. Any relation may be counted. */
  readonly includable: readonly string[]
}

interface ModelDefinition<Table extends ModelTable, Fillable, Related, Maps extends string> {
  readonly name: string
  readonly table: Table
  readonly owner?: ColumnName<Table>
  readonly fillable: readonly Fillable[]
  readonly textMaps?: Partial<Record<Maps, MapLimits>>
  readonly relations?: Related
  readonly searchable?: Partial<Record<ColumnName<Table>, SearchOperator>>
  readonly alsoInWords?: readonly ColumnName<Table>[]
  readonly sortable?: readonly ColumnName<Table>[]
  readonly sortsBy?: Partial<Record<ColumnName<Table>, ColumnName<Table>>>
  readonly includable?: readonly NoInfer<keyof Related & string>[]
}

type ManagedColumn = 'id' | 'ownerId' | 'createdAt' | 'updatedAt' | 'deletedAt'

/**
 * Describes a table to the repositories. It needs `id`, `ownerId`, `createdAt` and `updatedAt`.
 * It throws a `TypeError` if a column's type cannot be searched or sorted as declared.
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
  Maps extends ColumnName<Table> = never,
>(
  definition: ModelDefinition<Table, Fillable, Related, Maps>,
): Model<Table, Fillable, Related, Maps> {
  const model = {
    owner: 'ownerId',
    relations: {} as Related,
    searchable: {},
    sortable: [],
    includable: [],
    ...definition,
  }
  checkUses(model)
  return model
}

function checkUses(model: Model): void {
  const { table, sortable, sortsBy, searchable, alsoInWords = [] } = model

  function check(name: string, use: Use, place: string): void {
    const column = columnOf(table, name)
    // A search for words looks into a list too. Otherwise a request cannot write such a value.
    const isAllowed =
      typeOf(column).kind === 'json'
        ? use === 'like' && column.getSQLType().endsWith(']')
        : allows(column, use)
    if (!isAllowed) throw misuse(`${model.name}.${name}`, column, use, place)
  }

  for (const name of sortable) check(sortsBy?.[name] ?? name, 'order', 'sortable')
  for (const name of alsoInWords) check(name, 'like', 'alsoInWords')
  for (const [name, operator = '='] of Object.entries(searchable)) {
    check(name, useOf(operator), 'searchable')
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
type Filled<M extends Model> = Pick<Insert<M>, M['fillable'][number] & keyof Insert<M>>
type MapName<M extends Model> = keyof NonNullable<M['textMaps']>
/** What a text map takes besides its own type: null for a key. */
type MapChanges<M extends Model, Name> =
  string extends MapName<M>
    ? never
    : Name extends MapName<M>
      ? Record<string, string | null>
      : never

/** The fillable fields of a new record. */
export type NewValues<M extends Model> = {
  [Name in keyof Filled<M>]: Filled<M>[Name] | MapChanges<M, Name>
}
export type Changes<M extends Model> = Partial<NewValues<M>>

const shownColumns = new WeakMap<PgTable, Record<string, PgColumn>>()

/** The columns that make a row: all but those that `foldedText` adds. */
export function columnsOf<Table extends PgTable>(table: Table): Table['_']['columns'] {
  let columns = shownColumns.get(table)
  if (!columns) {
    const isShown = (name: string): boolean =>
      ![FOLDED, SORTED, KEYS].some((end) => name.endsWith(end))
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

/** The relations that have any number of rows. */
export function countable({ relations }: Model): string[] {
  return Object.keys(relations).filter((name) => relations[name]?.kind !== 'belongsTo')
}

/** The fields that are searched with `like`, and all those in which a search for words looks. */
export function wordFieldsOf({ searchable, alsoInWords = [] }: Model): {
  like: string[]
  all: string[]
} {
  const like = Object.keys(searchable).filter((name) => searchable[name] === 'like')
  return { like, all: [...like, ...alsoInWords] }
}

export function deletesSoftly(table: PgTable): boolean {
  return 'deletedAt' in columnsOf(table)
}

function declared<Item>(items: Readonly<Record<string, Item>>, name: string, what: string): Item {
  const item = Object.hasOwn(items, name) ? items[name] : undefined
  if (item === undefined) throw new TypeError(`${JSON.stringify(name)} is not ${what}`)
  return item
}

// Models that were written for version 1 import it from here.
export { manyToMany } from './relation.ts'
