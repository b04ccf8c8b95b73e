import type { Condition, Criterion } from './criteria.ts'
import type { Changes, Column, Model, NewValues, RelationName, Row } from './model.ts'
import type { Relation } from './relation.ts'

export const DEFAULT_PER_PAGE = 15

export interface ReadOptions<M extends Model> {
  /** The columns to read; all of them by default. */
  readonly columns?: readonly Column<M>[]
  readonly with?: readonly RelationName<M>[]
  readonly withCount?: readonly RelationName<M>[]
}

export interface PageOptions<M extends Model> extends ReadOptions<M> {
  readonly limit?: number
  /** The `nextCursor` of the page before. */
  readonly cursor?: string
  /** A numbered page, from 1, instead of a cursor. It costs a count of all matching rows. */
  readonly page?: number
}

type Listed<Options, Key extends string> =
  Options extends Record<Key, readonly (infer Name extends string)[]> ? Name : never

type Picked<M extends Model, Options> = Options extends { columns: readonly string[] }
  ? Pick<Row<M>, Listed<Options, 'columns'> & Column<M>>
  : Row<M>

type Related<One extends Relation> = One extends { kind: 'belongsTo' }
  ? One['table']['$inferSelect'] | null
  : One['table']['$inferSelect'][]

/** What a read gives for these options: the columns picked, and the relations loaded or counted. */
export type Loaded<M extends Model, Options> = Picked<M, Options> & {
  [Name in Listed<Options, 'with'>]: Related<M['relations'][Name]>
} & { [Name in Listed<Options, 'withCount'> as `${Name}Count`]: number }

/**
 * One page of a list.
 *
 * @example
 * const page: Page<Note> = await notes.paginate({ limit: 50 })
 * if (page.nextCursor) await notes.paginate({ limit: 50, cursor: page.nextCursor })
 */
export interface Page<Item> {
  readonly rows: Item[]
  readonly perPage: number
  /** Null on the last page. */
  readonly nextCursor: string | null
  /** Only when a numbered page was asked for. */
  readonly numbered?: { readonly page: number; readonly total: number; readonly lastPage: number }
}

type Whole = Record<never, never>

/**
 * Reads, changes and deletes one owner's records of one model. Pushed criteria apply to every
 * method, writes included. A record that is missing, filtered out or another owner's is
 * `not_found`.
 *
 * @example
 * const rename = (notes: RecordRepository<typeof noteModel>) => notes.update(id, { title: 'Tea' })
 */
export interface RecordRepository<M extends Model> {
  /** A new repository with the criterion added. This one is unchanged. */
  pushCriteria(criterion: Criterion<M>): this
  /** A new repository with no criteria, not even the default ones. It is still bound to the owner. */
  skipCriteria(): this
  /** The pushed criteria, and then the default ones. */
  getCriteria(): readonly Criterion<M>[]

  all<const O extends ReadOptions<M> = Whole>(options?: O): Promise<Loaded<M, O>[]>
  paginate<const O extends PageOptions<M> = Whole>(options?: O): Promise<Page<Loaded<M, O>>>
  find<const O extends ReadOptions<M> = Whole>(id: string, options?: O): Promise<Loaded<M, O>>
  findBy<Name extends Column<M>, const O extends ReadOptions<M> = Whole>(
    column: Name,
    value: Row<M>[Name],
    options?: O,
  ): Promise<Loaded<M, O>[]>
  findWhere<const O extends ReadOptions<M> = Whole>(
    where: Condition<M>,
    options?: O,
  ): Promise<Loaded<M, O>[]>
  getByCriteria<const O extends ReadOptions<M> = Whole>(
    criterion: Criterion<M>,
    options?: O,
  ): Promise<Loaded<M, O>[]>
  count(): Promise<number>

  update(id: string, changes: Changes<M>): Promise<Row<M>>
  /** Moves the record to the trash if its table has `deletedAt`, else removes it. */
  delete(id: string): Promise<void>
}

/**
 * A `RecordRepository` that also creates records from their fields.
 *
 * @example
 * interface NoteRepository extends Repository<typeof noteModel> {
 *   star(id: string): Promise<Note>
 * }
 */
export interface Repository<M extends Model> extends RecordRepository<M> {
  /** With an `id`, it throws `conflict` if that record exists, which makes a retry safe. */
  create(values: NewValues<M>, options?: { readonly id?: string }): Promise<Row<M>>
  /** Updates the first record that equals `match`, or creates one. It takes two steps, not one. */
  updateOrCreate<const Match extends Changes<M>>(
    match: Match,
    values: Omit<NewValues<M>, keyof Match> & Changes<M>,
  ): Promise<Row<M>>
}

/**
 * The methods of a table that has `deletedAt`, where `delete` only moves a record to the trash.
 * Restoring a record twice is no error.
 *
 * @example
 * type NoteRepository = Repository<typeof noteModel> & SoftDeletes<typeof noteModel>
 */
export interface SoftDeletes<M extends Model> {
  restore(id: string): Promise<Row<M>>
  forceDelete(id: string): Promise<void>
}
