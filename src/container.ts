import { sql } from 'drizzle-orm'
import { ALBUM_ACCESS, type AlbumRepository } from './albums/album-repository.ts'
import { StoredAlbumRepository } from './albums/stored-album-repository.ts'
import { type Config, parseConfig } from './config.ts'
import { DrizzleHousekeeping } from './housekeeping/drizzle-housekeeping.ts'
import { HOUSEKEEPING_ACCESS, type Housekeeping } from './housekeeping/housekeeping.ts'
import { type SignIn, signInWith } from './http/auth.ts'
import { FloodGuard } from './http/flood-guard.ts'
import { SealedCursors } from './http/query/sealed-cursors.ts'
import { createLimits, type Limits } from './limits/create-limits.ts'
import { describeLimits, type LimitDescription } from './limits/describe-limits.ts'
import { rulesFor } from './limits/plans.ts'
import type { Rule } from './limits/rules.ts'
import { ImageLinks } from './media/image-links.ts'
import { ImageStore } from './media/image-store.ts'
import { DrizzlePhotoRepository } from './photos/drizzle-photo-repository.ts'
import { PHOTO_ACCESS, type PhotoRepository } from './photos/photo-repository.ts'
import { declaredLength } from './photos/upload.ts'
import {
  type Caller,
  explainRefusal,
  type Permission,
  type Principal,
  type Trace,
  type User,
} from './principal.ts'
import { type Access, authorized } from './proxies/authorized.ts'
import { cached } from './proxies/cached.ts'
import type { AsyncMethod, ByMethod } from './proxies/intercept.ts'
import { logged } from './proxies/logged.ts'
import { type RateLimitedOptions, rateLimited } from './proxies/rate-limited.ts'
import { SHORTHANDS } from './repository/access.ts'
import { connectDatabase, type Database, run } from './repository/drizzle/database.ts'
import { DrizzleStore } from './repository/drizzle/drizzle-store.ts'
import { CHANGE_ACCESS, type ChangeRepository } from './sync/change-repository.ts'
import { DrizzleChangeRepository } from './sync/drizzle-change-repository.ts'
import { DrizzleUserRepository } from './users/drizzle-user-repository.ts'
import { USER_ACCESS, type UserRepository } from './users/user-repository.ts'
import { users } from './users/user-table.ts'

export interface Env {
  readonly PHOTOS: R2Bucket
  readonly IMAGES: ImagesBinding
  readonly FLOOD_GUARD: RateLimit
}

/** Each repository that a user can call, under its name in plans, with what its methods need. */
const ACCESS = {
  photos: PHOTO_ACCESS,
  albums: ALBUM_ACCESS,
  users: USER_ACCESS,
  changes: CHANGE_ACCESS,
  // fstop make: new access lists go above this line.
}

/** The `repository.method` names that a plan may limit. */
export const LIMITABLE_METHODS: readonly string[] = Object.entries(ACCESS).flatMap(
  ([name, methods]) => Object.keys(methods).map((method) => `${name}.${method}`),
)

const STATS_TTL_MS = 60_000

type Charging<Contract> = Pick<RateLimitedOptions<Contract>, 'bytes' | 'refundWhen'>

/**
 * The one place where a contract is bound to an implementation and its proxies. A container lasts
 * as long as its isolate and holds no user; each binding builds a repository for one caller.
 */
export class Container {
  readonly config: Config
  readonly images: ImageStore
  readonly links: ImageLinks
  readonly cursors: SealedCursors
  readonly floodGuard: FloodGuard
  readonly signIn: SignIn
  readonly #db: Database
  readonly #limits: Limits

  constructor(env: Env) {
    const config = parseConfig(env, LIMITABLE_METHODS, ['PHOTOS', 'IMAGES', 'FLOOD_GUARD'])
    const timeoutMs = config.storageTimeoutMs

    this.config = config
    this.images = new ImageStore({ bucket: env.PHOTOS, images: env.IMAGES, timeoutMs })
    this.links = new ImageLinks(config.signingSecret)
    this.cursors = new SealedCursors(config.signingSecret)
    this.floodGuard = new FloodGuard(env.FLOOD_GUARD)
    this.signIn = signInWith(config.auth, config.plans, this.floodGuard)
    this.#db = connectDatabase(config.database)
    this.#limits = createLimits(config.limits)
  }

  readonly photos = (caller: Caller): PhotoRepository => {
    const { id, plan } = caller.user
    const stored = new DrizzlePhotoRepository(this.#store(caller), this.images, plan)

    const repository = cached<PhotoRepository>(stored, {
      name: 'photos',
      cache: this.#limits.cache,
      methods: { stats: STATS_TTL_MS },
      key: (photos) => [id, photos.getCriteria()],
    })
    return this.#guarded('photos', repository, caller, {
      bytes: { create: (upload) => declaredLength(upload, plan.maxPhotoBytes) },
      refundWhen: { create: ({ duplicate }) => duplicate },
    })
  }

  readonly albums = (caller: Caller): AlbumRepository =>
    this.#guarded('albums', new StoredAlbumRepository(this.#store(caller)), caller)

  readonly users = (caller: Caller): UserRepository =>
    this.#guarded('users', new DrizzleUserRepository(this.#store(caller), this.images), caller)

  readonly changes = (caller: Caller): ChangeRepository =>
    this.#guarded('changes', new DrizzleChangeRepository(this.#store(caller)), caller)

  // fstop make: new bindings go above this line.

  readonly housekeeping = (principal: Principal, trace: Trace): Housekeeping => {
    const chores = new DrizzleHousekeeping(this.#db, this.images)
    return supervised<Housekeeping>('housekeeping', chores, HOUSEKEEPING_ACCESS, principal, trace)
  }

  readonly limitsOf = (user: User): Promise<LimitDescription[]> =>
    describeLimits(this.#limits.limiter, user.id, user.plan)

  readonly checkServices = async (): Promise<void> => {
    const database = run(this.#db.execute(sql`select from ${users} limit 0`))
    await Promise.all([database, this.#limits.ping(), this.images.ping()])
  }

  #store({ user }: Caller): DrizzleStore {
    return new DrizzleStore(this.#db, users, user.id)
  }

  /** logged(authorized(rateLimited(repository))): a call that is forbidden is not charged. */
  #guarded<Contract extends object>(
    name: keyof typeof ACCESS,
    repository: Contract,
    { user, trace }: Caller,
    charging: Charging<Contract> = {},
  ): Contract {
    const limits: RateLimitedOptions<Contract> = {
      ...charging,
      name,
      user: user.id,
      limiter: this.#limits.limiter,
      rules: rulesFor(user.plan, name) as ByMethod<Contract, readonly Rule[]>,
      shorthands: SHORTHANDS as readonly string[] as AsyncMethod<Contract>[],
      onStatus: (statuses) => {
        trace.limits = statuses
      },
    }

    let proxied = repository
    proxied = rateLimited(proxied, limits)
    return supervised(name, proxied, ACCESS[name] as Access<Contract, Permission>, user, trace)
  }
}

function supervised<Contract extends object>(
  name: string,
  repository: Contract,
  requires: Access<Contract, Permission>,
  { permissions }: Principal,
  trace: Trace,
): Contract {
  const allowed = authorized(repository, {
    requires,
    granted: permissions,
    explain: explainRefusal,
  })
  return logged(allowed, { name, onCall: (call) => trace.calls.push(call) })
}
