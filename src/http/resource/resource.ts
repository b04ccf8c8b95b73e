import type { Caller } from '../../auth/principal.ts'
import { capitalized } from '../../lib/strings.ts'
import type { Criterion } from '../../repository/criteria.ts'
import type { Changes, Model, Row } from '../../repository/model.ts'
import type { Presenter } from '../../repository/presenter.ts'
import type { RecordRepository } from '../../repository/repository.ts'
import type { Validator } from '../../repository/validator.ts'
import type { HttpContext } from '../context.ts'
import type { Parameter, Query } from '../query/parameters.ts'
import type { SealedCursors } from '../query/sealed-cursors.ts'

/** Whoever is calling, as far as the generic routes need to know. */
export interface SignedIn {
  readonly user: { readonly id: string }
}

/** All that the generic routes need to know about a feature. */
export interface Resource<M extends Model, Who extends SignedIn = Caller> {
  /** The path of the list, such as `/api/albums`. */
  readonly path: string
  readonly model: M
  readonly repository: (caller: Who) => RecordRepository<M>
  /** For an app that has its own way to sign in. */
  readonly identify?: (c: HttpContext) => Promise<Who>
  readonly validator: Pick<Validator<unknown, Changes<M>>, 'update'>
  readonly presenter: Presenter<Row<M>>
  readonly cursors: SealedCursors
  /** The feature's own query parameters, on the list and on one record. */
  readonly filters?: Filters<M>
  /** The same, on the list alone. */
  readonly listFilters?: Filters<M>
  /**
   * Fields that were once read-only. Apps from that time send them back in a whole record, with its
   * `id`, and must not overwrite a newer value by that.
   */
  readonly ignoredInWholeRecord?: readonly string[]
}

export interface Filters<M extends Model> {
  readonly parameters: readonly Parameter[]
  criteria(query: Query): Criterion<M>[]
  /** The size of a page when the request has no `limit`, if these filters call for another. */
  perPage?(query: Query): number | undefined
}

export async function callerOf<Who extends SignedIn>(
  { identify }: Pick<Resource<Model, Who>, 'identify'>,
  c: HttpContext,
): Promise<Who> {
  return identify ? identify(c) : (c.get('caller') as SignedIn as Who)
}

/** The repository with each of the criteria pushed. */
export function narrowed<M extends Model, Repository extends RecordRepository<M>>(
  repository: Repository,
  criteria: readonly Criterion<M>[],
): Repository {
  return criteria.reduce((derived, criterion) => derived.pushCriteria(criterion), repository)
}

/** What OpenAPI calls a resource: `BlogPost` for one, `BlogPosts` for many, tagged "Blog posts". */
export function namesOf(resource: { path: string; model: Model }): {
  one: string
  many: string
  tags: string[]
} {
  const plural = resource.path.slice(resource.path.lastIndexOf('/') + 1).replaceAll('-', ' ')
  const joined = (words: string): string => words.split(' ').map(capitalized).join('')

  return { one: joined(resource.model.name), many: joined(plural), tags: [capitalized(plural)] }
}
