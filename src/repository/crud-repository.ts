import { BaseRepository, type RepositoryOptions } from './base-repository.ts'
import { equalTo } from './criteria.ts'
import { type Changes, columnOf, type Model, type NewValues, type Row } from './model.ts'
import type { Repository } from './repository.ts'
import type { Store } from './store.ts'

/**
 * A repository with every generic method, on any store. Use it as it is, or extend it.
 *
 * @example
 * const notes = new CrudRepository(noteModel, store)
 * await notes.create({ title: 'Milk' })
 */
export class CrudRepository<M extends Model, S extends Store = Store>
  extends BaseRepository<M, S>
  implements Repository<M>
{
  private readonly recordQuota: number | undefined

  /** With a `quota`, `create` throws `quota_exceeded` once the owner has that many records. */
  constructor(
    model: M,
    store: S,
    options: RepositoryOptions<NoInfer<M>> & { quota?: number } = {},
  ) {
    super(model, store, options)
    this.recordQuota = options.quota
  }

  async create(values: NewValues<M>, { id }: { readonly id?: string } = {}): Promise<Row<M>> {
    const row = { ...this.fillable(values), ...(id && { id }) }
    return this.store.insert(this.model, row, this.recordQuota)
  }

  async updateOrCreate<const Match extends Changes<M>>(
    match: Match,
    values: Omit<NewValues<M>, keyof Match> & Changes<M>,
  ): Promise<Row<M>> {
    const matching = this.pushCriteria({ name: 'match', where: equalTo(match) })
    const [existing] = (await matching.paginate({ limit: 1 })).rows

    if (existing) return this.update(String(existing.id), values)

    for (const [name, value] of Object.entries(match))
      checkCanMatch(this.model, this.store, name, value)
    return this.create({ ...match, ...values } as NewValues<M>)
  }
}

/** If the new record did not match, each further call would make another. */
function checkCanMatch(model: Model, store: Store, name: string, value: unknown): void {
  if (model.fillable.includes(name) && value !== undefined) return

  const column = columnOf(model.table, name)
  const unwritten = column.hasDefault ? column.default : null
  if ((value ?? null) === (name === model.owner ? store.ownerId : unwritten)) return

  const cause = `updateOrCreate cannot write ${model.name}.${name}, so its record would not match.`
  throw new TypeError(`${cause} Make that column fillable and give it a value, or match another.`)
}
