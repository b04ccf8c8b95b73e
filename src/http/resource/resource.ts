import type { Context } from 'hono'
import { DomainError } from '../../errors.ts'
import { capitalized } from '../../lib/strings.ts'
import type { Criterion } from '../../repository/criteria.ts'
import type { Revalidation } from '../../repository/drizzle/revalidation.ts'
import type { Changes, Model, Row } from '../../repository/model.ts'
import type { Presenter } from '../../repository/presenter.ts'
import type { RecordRepository } from '../../repository/repository.ts'
import type { Validator } from '../../repository/validator.ts'
import type { Binding, HttpContext } from '../context.ts'
import type { Parameter, Query } from '../query/parameters.ts'
import type { SealedCursors } from '../query/sealed-cursors.ts'
import type { Feed } from './list-tags.ts'

/** All that the generic routes need to know about a feature. */
export type Resource<M extends Model, Records = RecordRepository<M>> = Described<M> &
  Source<Records>

type Source<Records> = OwnSource<Records> | HostedSource<Records>

/** In fstop, whose middleware has signed the caller in. */
export interface OwnSource<Records> {
  readonly repository: Binding<Records>
  readonly cursors: SealedCursors
  /** With it, a list's 304 needs no rows to be read. */
  readonly feed?: Feed
}

/** In another Hono app, which has none of fstop's middleware. */
export interface HostedSource<Records> {
  /** The id of whoever is signed in. Without one, the answer is 401. */
  user(c: Context): string | null | undefined | Promise<string | null | undefined>
  /** That user's repository. */
  repository(userId: string, c: Context): Records
  /** Signs the cursors. Without it a client could make one up, but only for its own rows. */
  readonly cursorSecret?: string
}

export interface Described<M extends Model> {
  /** The path of the list, such as `/api/albums`. */
  readonly path: string
  readonly model: M
  readonly validator: Pick<Validator<unknown, Changes<M>>, 'update'>
  readonly presenter: Presenter<Row<M>>
  /** The feature's own query parameters, on the list and on one record. */
  readonly filters?: Filters<M>
  /** The same, on the list alone. */
  readonly listFilters?: Filters<M>
  /**
   * Fields that a stale copy must not overwrite. In a body that has an `id`, and so is a whole
   * record, they apply only with `If-Match`.
   */
  readonly ignoredInWholeRecord?: readonly string[]
}

export interface Filters<M extends Model> {
  readonly parameters: readonly Parameter[]
  criteria(query: Query): Criterion<M>[]
  /** The size of a page when the request has no `limit`, if these filters call for another. */
  perPage?(query: Query): number | undefined
}

/** Who is calling, and their repository. */
export async function callerOf<Records>(
  source: Source<Records>,
  c: HttpContext,
): Promise<{ userId: string; records: Records }> {
  const { userId, repository } = await signedIn(source, c)
  return { userId, records: repository() }
}

/** The same, with the repository still to be built. */
export async function signedIn<Records>(
  source: Source<Records>,
  c: HttpContext,
): Promise<{ userId: string; repository(revalidation?: Revalidation): Records }> {
  if (!('user' in source)) {
    const caller = c.get('caller')
    return {
      userId: caller.user.id,
      repository: (revalidation) => source.repository({ ...caller, revalidation }),
    }
  }

  const userId = await source.user(c)
  if (!userId) throw new DomainError('unauthenticated', 'Sign in first.')
  return { userId, repository: () => source.repository(userId, c) }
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
