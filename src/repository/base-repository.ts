import { DomainError } from '../errors.ts'
import { storable } from './columns.ts'
import { type AnyCondition, type Condition, type Criterion, equalTo } from './criteria.ts'
import {
  type Changes,
  type Column,
  columnsOf,
  deletesSoftly,
  type Model,
  type RelationName,
  type Row,
} from './model.ts'
import { readPage } from './pagination.ts'
import { conditionOf, orderOf, writable } from './query.ts'
import type {
  Loaded,
  Page,
  PageOptions,
  ReadOptions,
  RecordRepository,
  SoftDeletes,
} from './repository.ts'
import { type AnyRow, type LinkQuota, NOW, type Selection, type Store } from './store.ts'

export interface RepositoryOptions<M extends Model> {
  /** They hold for every call until `skipCriteria`. Their order only breaks the ties of a pushed one. */
  readonly defaultCriteria?: readonly Criterion<M>[]
}

/**
 * A repository with every generic method but `create` and `updateOrCreate`. Extend it when making a
 * record takes more than its fields, as a photo needs its image, and write your own `create`.
 *
 * `pushCriteria` copies the instance, so keep a subclass's state in plain fields, not `#` ones.
 *
 * @example
 * class NoteArchive extends BaseRepository<typeof noteModel> {
 *   starred() {
 *     return this.findWhere(['stars', '>', 0])
 *   }
 * }
 */
export class BaseRepository<M extends Model, S extends Store = Store>
  implements RecordRepository<M>, SoftDeletes<M>
{
  protected readonly model: M
  protected readonly store: S
  private readonly pushedCriteria: readonly Criterion<M>[] = []
  private readonly initialCriteria: readonly Criterion<M>[]

  constructor(model: M, store: S, { defaultCriteria = [] }: RepositoryOptions<NoInfer<M>> = {}) {
    this.model = model
    this.store = store
    this.initialCriteria = [...defaultCriteria]
  }

  pushCriteria(criterion: Criterion<M>): this {
    return this.copyWith({ pushedCriteria: [...this.pushedCriteria, criterion] })
  }

  skipCriteria(): this {
    return this.copyWith({ pushedCriteria: [], initialCriteria: [] })
  }

  getCriteria(): readonly Criterion<M>[] {
    return [...this.pushedCriteria, ...this.initialCriteria]
  }

  async all<const O extends ReadOptions<M>>(options?: O): Promise<Loaded<M, O>[]> {
    return (await this.store.select(this.model, this.selection(options))) as Loaded<M, O>[]
  }

  async paginate<const O extends PageOptions<M>>(options?: O): Promise<Page<Loaded<M, O>>> {
    const page = await readPage(this.store, this.model, this.selection(options), options)
    return page as Page<Loaded<M, O>>
  }

  async find<const O extends ReadOptions<M>>(id: string, options?: O): Promise<Loaded<M, O>> {
    const selection = { ...this.selection(options), where: this.whereId(id) }
    const [row] = await this.store.select(this.model, selection)
    if (!row) throw this.notFound()
    return row as Loaded<M, O>
  }

  async findBy<Name extends Column<M>, const O extends ReadOptions<M>>(
    column: Name,
    value: Row<M>[Name],
    options?: O,
  ): Promise<Loaded<M, O>[]> {
    return this.findWhere(equalTo({ [column]: value }), options)
  }

  async findWhere<const O extends ReadOptions<M>>(
    where: Condition<M>,
    options?: O,
  ): Promise<Loaded<M, O>[]> {
    return this.getByCriteria({ name: 'findWhere', where }, options)
  }

  async getByCriteria<const O extends ReadOptions<M>>(
    criterion: Criterion<M>,
    options?: O,
  ): Promise<Loaded<M, O>[]> {
    return this.pushCriteria(criterion).all(options)
  }

  async count(): Promise<number> {
    return this.store.count(this.model, this.where())
  }

  async update(id: string, changes: Changes<M>): Promise<Row<M>> {
    const values = this.fillable(changes)
    const where = this.whereToWrite(id)

    const [row] =
      Object.keys(values).length > 0
        ? await this.store.update(this.model, where, values)
        : await this.store.select(this.model, { ...this.selection(), where })
    if (!row) throw await this.whyNotWritten(id)
    return row
  }

  async delete(id: string): Promise<void> {
    if (deletesSoftly(this.model.table)) await this.setTrashed(id, true)
    else await this.remove(id)
  }

  async restore(id: string): Promise<Row<M>> {
    return this.setTrashed(id, false)
  }

  async forceDelete(id: string): Promise<void> {
    await this.remove(id)
  }

  /** The condition that the criteria stand for. */
  protected where(): AnyCondition {
    return conditionOf(this.model, this.getCriteria())
  }

  /** The fillable fields among `values`; anything else is dropped, whatever its type claimed. */
  protected fillable(values: AnyRow): AnyRow {
    const given = this.model.fillable.filter((name) => values[name] !== undefined)
    return Object.fromEntries(given.map((name) => [name, writable(this.model, name, values[name])]))
  }

  /** Links or unlinks two of the owner's records. Returns false if either is not there. */
  protected async setLink(
    id: string,
    [relation, relatedId]: readonly [RelationName<M>, string],
    linked: boolean,
    quota?: LinkQuota,
  ): Promise<boolean> {
    const link = {
      relation,
      where: this.whereToWrite(id),
      relatedId: storable(this.model.table.id, relatedId) as string,
    }
    return this.store.setLink(this.model, link, linked, quota)
  }

  private copyWith(criteria: Record<string, readonly Criterion<M>[]>): this {
    return Object.assign(Object.create(Object.getPrototypeOf(this)), this, criteria)
  }

  private selection(options: ReadOptions<M> = {}): Selection {
    return {
      where: this.where(),
      order: orderOf(this.getCriteria(), this.model.sortsBy),
      columns: options.columns ?? Object.keys(columnsOf(this.model.table)),
      with: options.with ?? [],
      withCount: options.withCount ?? [],
    }
  }

  /** The condition for a write to some records, among those that the criteria allow. */
  protected whereIds(ids: readonly string[], trashed?: 'with'): AnyCondition {
    const byIds = { name: 'ids', where: ['id', 'in', ids], trashed } as unknown as Criterion<M>
    return conditionOf(this.model, [...this.getCriteria(), byIds, ...this.preconditions()])
  }

  /** The error for a write that found no row. The write has decided; this only names the reason. */
  protected async whyNotWritten(id: string, trashed?: 'with'): Promise<DomainError> {
    const isThere =
      this.preconditions().length > 0 &&
      (await this.store.count(this.model, this.whereId(id, trashed))) > 0
    if (!isThere) return this.notFound()

    const message = `This ${this.model.name} has changed since you read it. Read it again, and retry.`
    return new DomainError('precondition_failed', message)
  }

  private whereId(id: string, trashed?: 'with', more: Criterion<M>[] = []): AnyCondition {
    const byId: Criterion<M> = { name: 'id', where: equalTo({ id }), trashed }
    return conditionOf(this.model, [...this.getCriteria(), byId, ...more])
  }

  private whereToWrite(id: string, trashed?: 'with'): AnyCondition {
    return this.whereId(id, trashed, this.preconditions())
  }

  private preconditions(): Criterion<M>[] {
    return this.getCriteria().flatMap(({ name, precondition }) =>
      precondition ? [{ name, where: precondition }] : [],
    )
  }

  private async setTrashed(id: string, trashed: boolean): Promise<AnyRow> {
    const where = this.whereToWrite(id, 'with')
    const notYet: AnyCondition = { and: [where, ['deletedAt', trashed ? '=' : '!=', null]] }

    const [changed] = await this.store.update(this.model, notYet, {
      deletedAt: trashed ? NOW : null,
    })
    if (changed) return changed

    // A repeat changes nothing, so a retried delete does not restart the time in the trash.
    const [unchanged] = await this.store.select(this.model, { ...this.selection(), where })
    if (!unchanged) throw await this.whyNotWritten(id, 'with')
    return unchanged
  }

  private async remove(id: string): Promise<void> {
    const removed = await this.store.delete(this.model, this.whereToWrite(id, 'with'))
    if (removed === 0) throw await this.whyNotWritten(id, 'with')
  }

  protected notFound(): DomainError {
    return new DomainError('not_found', `You have no ${this.model.name} with this id.`)
  }
}
