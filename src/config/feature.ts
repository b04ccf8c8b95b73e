import type { SQL } from 'drizzle-orm'
import type { Permission } from '../auth/scopes.ts'
import type { RuleSpec } from '../limits/rate-limit-rules.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { Access } from '../proxies/authorized.ts'
import type { ByMethod } from '../proxies/intercept.ts'
import type { Model, Row } from '../repository/model.ts'
import type { Presenter } from '../repository/presenter.ts'

export type BuiltInPlanName = 'free' | 'trial' | 'pro'

/** What a feature needs from the rest of the Worker. container.ts collects these declarations. */
export interface Feature<Contract = object, M extends Model = Model> {
  /** The permission that each method of its repository requires. */
  readonly access: Access<Contract, Permission>
  /** The rules of its methods on each built-in plan. A `PLANS` setting replaces them. */
  readonly limits?: (plan: BuiltInPlanName) => ByMethod<Contract, readonly RuleSpec[]>
  /** Puts its records in `/api/changes`. `fstop migrate` gives the table the triggers for that. */
  readonly sync?: FeedSource<M>
}

/** One kind of record in the change feed. */
export interface FeedSource<M extends Model = Model> {
  /** The `type` of its changes, such as `photo`. It is stored, so it can never be renamed. */
  readonly type: string
  readonly model: M
  /** The columns that its presenter needs. By default, all are read. */
  readonly columns?: readonly string[]
  /** Values to read along with each record. The presenter gets them as JSON values, so a date is text. */
  readonly extraFields?: Readonly<Record<string, SQL>>
  presenter(links: ImageLinks): Presenter<Row<M>>
}

/** Features by their name in plans: `photos`, for the rules of `photos.create`. */
export type Features = Readonly<Record<string, Feature>>

export function accessListsOf<Name extends string>(
  features: Readonly<Record<Name, Feature>>,
): Record<Name, Feature['access']> {
  const lists = Object.entries<Feature>(features).map(([name, { access }]) => [name, access])
  return Object.fromEntries(lists)
}

export function feedSourcesOf(features: Features): FeedSource[] {
  return Object.values(features).flatMap(({ sync }) => sync ?? [])
}
