import { DomainError } from '../errors.ts'
import type { AnyCondition, Sort } from './criteria.ts'
import type { Model } from './model.ts'

export type AnyRow = Record<string, unknown>

/** Written to a time column, it stands for the store's own clock. */
export const NOW: unique symbol = Symbol('now')

/** A place in an order: one value for each key. */
export interface SortPosition extends ReadonlyArray<unknown> {
  /** The database's own text of each value, which may have more digits than a `Date` or a number. */
  readonly texts?: readonly (string | null)[]
}

/** Under this name, a store may give each row of a page such texts, for the keys that need them. */
export const KEY_TEXTS = 'key texts'

export interface Selection {
  readonly where: AnyCondition
  readonly columns: readonly string[]
  readonly with: readonly string[]
  readonly withCount: readonly string[]
  /** A total order. Nulls come last in either direction. */
  readonly order: readonly Sort[]
  /** Start after this position in `order`. */
  readonly after?: SortPosition
  readonly offset?: number
  readonly limit?: number
}

/** One pair of a many-to-many relation. */
export interface Link {
  readonly relation: string
  /** The row of the model's own table. */
  readonly where: AnyCondition
  readonly relatedId: string
}

/** Any related row may have `each` links. It may have more while the owner has under `total`. */
export interface LinkQuota {
  readonly each: number
  readonly total: number
}

/**
 * Where a repository's rows live: `DrizzleStore` or `MemoryStore`. A store is built for one owner
 * and adds that owner to everything it does, so no criterion can reach another's rows. Each call
 * is atomic and takes one round trip.
 *
 * @example
 * const notesIn = (store: Store) => new CrudRepository(noteModel, store)
 */
export interface Store {
  readonly ownerId: string
  select(model: Model, selection: Selection): Promise<AnyRow[]>
  /** A page, and how many rows match in all. */
  selectAndCount(model: Model, selection: Selection): Promise<[AnyRow[], number]>
  count(model: Model, where: AnyCondition): Promise<number>
  /**
   * Throws `conflict` if a unique value is taken, and `quota_exceeded` if the owner has `quota` rows
   * already, trashed ones included.
   */
  insert(model: Model, values: AnyRow, quota?: number): Promise<AnyRow>
  /** Returns the rows as changed. */
  update(model: Model, where: AnyCondition, values: AnyRow): Promise<AnyRow[]>
  /** Returns how many rows went. */
  delete(model: Model, where: AnyCondition): Promise<number>
  /** Makes the pair linked or not. Returns false, changing nothing, if either row is not there. */
  setLink(model: Model, link: Link, linked: boolean, quota?: LinkQuota): Promise<boolean>
}

/** Many pairs of one many-to-many relation, which share their first row. */
export interface LinkChanges extends Omit<Link, 'relatedId'> {
  readonly add: readonly string[]
  readonly remove: readonly string[]
}

/** A store that also changes many links in one call. */
export interface BulkStore extends Store {
  /** Returns the ids of the related rows that are there, or null if the first row is not. */
  setLinks(model: Model, changes: LinkChanges, quota?: LinkQuota): Promise<string[] | null>
}

export function idIsTaken({ name }: Model): DomainError {
  return new DomainError('conflict', `A ${name} with this id exists already.`)
}

export function tooManyRecords({ name }: Model, quota: number): DomainError {
  const message = `You may have ${quota} ${name} records at most. Delete one to make room.`
  return new DomainError('quota_exceeded', message)
}

export function tooManyLinks({ name }: Model, { each, total }: LinkQuota): DomainError {
  const cause = `You have ${total} ${name} entries or more, and ${each} or more for this record.`
  return new DomainError('quota_exceeded', `${cause} Remove some to make room.`)
}
