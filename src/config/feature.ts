import type { SQL } from 'drizzle-orm'
import type { Permission } from '../auth/scopes.ts'
import type { RuleSpec } from '../limits/rate-limit-rules.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { Plan } from '../plan/plan.ts'
import type { Access } from '../proxies/authorized.ts'
import type { CachedOptions } from '../proxies/cached.ts'
import type { AsyncMethod, ByMethod } from '../proxies/paths.ts'
import type { RateLimitedOptions } from '../proxies/rate-limited.ts'
import type { Model, Row } from '../repository/model.ts'
import type { Presenter } from '../repository/presenter.ts'

export type BuiltInPlanName = 'free' | 'trial' | 'pro'

/** The whole policy of one repository. container.ts lists these, and proxy-order.ts applies them. */
export interface Feature<Contract = object, M extends Model = Model> {
  /** Its name in plans and in the log, if it shares that of another feature. */
  readonly countsAs?: string
  /** The permission that each method of its repository requires. */
  readonly access: Access<Contract, Permission>
  /** The rules of its methods on each built-in plan. A `PLANS` setting replaces them. */
  readonly limits?: (plan: BuiltInPlanName) => ByMethod<Contract, readonly RuleSpec[]>
  /** What a call is charged, and what is refunded. By default it is one call and no bytes. */
  readonly costs?: (
    plan: Plan,
  ) => Pick<RateLimitedOptions<Contract>, 'bytes' | 'calls' | 'refundWhen'>
  /** Results to reuse for a while. Each user has their own, so `key` need not name the user. */
  readonly cache?: Pick<CachedOptions<Contract>, 'methods' | 'key' | 'maxLength'>
  /** Methods that take no turn, because they wait for their client. */
  readonly unqueued?: readonly AsyncMethod<Contract>[]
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

/** The part of a declaration that can be read without knowing its contract. */
type AnyFeature = Pick<Feature, 'countsAs' | 'access' | 'limits' | 'sync'>

/** Features by their name in plans: `photos`, for the rules of `photos.create`. */
export type Features<Name extends string = string> = Readonly<Record<Name, AnyFeature>>

/** Makes a feature of each bare access list. A list wins over the `access` of its namesake. */
export function withAccessLists<Declared extends string, Listed extends string>(
  features: Features<Declared>,
  lists: Readonly<Record<Listed, Feature['access']>>,
): Features<Declared | Listed> {
  const all: Record<string, AnyFeature> = { ...features }
  for (const [name, access] of Object.entries<Feature['access']>(lists)) {
    all[name] = { ...all[name], access }
  }
  return all as Features<Declared | Listed>
}

/** Gathers a setting that each feature has for its methods, by `repository.method`. */
export function byMethod<Setting>(
  features: Features,
  settingsOf: (feature: AnyFeature) => Readonly<Record<string, Setting>> | undefined,
): Record<string, Setting> {
  const all: Record<string, Setting> = {}
  for (const [name, feature] of Object.entries(features)) {
    for (const [method, setting] of Object.entries(settingsOf(feature) ?? {})) {
      all[`${feature.countsAs ?? name}.${method}`] = setting
    }
  }
  return all
}

export function methodsOf(features: Features): string[] {
  return Object.keys(byMethod(features, ({ access }) => access))
}

export function feedSourcesOf(features: Features): FeedSource[] {
  return Object.values(features).flatMap(({ sync }) => sync ?? [])
}
