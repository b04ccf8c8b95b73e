import { sql } from 'drizzle-orm'
import { ACCOUNT_ACCESS, type AccountRepository } from './admin/account-repository.ts'
import { DrizzleAccountRepository } from './admin/drizzle-account-repository.ts'
import { OPERATIONS_ACCESS, type Operations } from './admin/operations.ts'
import { readStatus } from './admin/status.ts'
import { albumFeature } from './albums/album-feature.ts'
import type { AlbumRepository } from './albums/album-repository.ts'
import { StoredAlbumRepository } from './albums/stored-album-repository.ts'
import { FloodGuard } from './auth/flood-guard.ts'
import { OverrideCache } from './auth/override-cache.ts'
import { isSuspended } from './auth/override-table.ts'
import type { Caller, Principal, Trace, User } from './auth/principal.ts'
import { explainRefusal, type Permission } from './auth/scopes.ts'
import { type SignIn, signInWith } from './auth/sign-in.ts'
import { checkProvider } from './auth/tokens.ts'
import { type Config, parseConfig } from './config/config.ts'
import { builtInPlans } from './config/default-plans.ts'
import { accessListsOf, type FeedSource, feedSourcesOf } from './config/feature.ts'
import { DrizzleHousekeeping } from './housekeeping/drizzle-housekeeping.ts'
import { HOUSEKEEPING_ACCESS, type Housekeeping } from './housekeeping/housekeeping.ts'
import { SealedCursors } from './http/query/sealed-cursors.ts'
import type { Semaphore } from './lib/semaphore.ts'
import type { Rule } from './limits/rate-limit-rules.ts'
import { ImageLinks } from './media/image-links.ts'
import { ImageStore } from './media/store/image-store.ts'
import { callsOf } from './photos/bulk/bulk-request.ts'
import { DrizzlePhotoRepository } from './photos/drizzle-photo-repository.ts'
import { photoFeature } from './photos/photo-feature.ts'
import type { PhotoRepository } from './photos/photo-repository.ts'
import type { Destination } from './photos/upload/create-photo.ts'
import {
  RESUMABLE_ACCESS,
  type ResumableUploads,
} from './photos/upload/resumable/resumable-uploads.ts'
import { StoredUploads } from './photos/upload/resumable/stored-uploads.ts'
import { chargedSize, renditionSize } from './photos/upload/sizes.ts'
import { describeLimits, type LimitDescription } from './plans/describe-limits.ts'
import { rulesFor } from './plans/plan.ts'
import { type Access, authorized } from './proxies/authorized.ts'
import { cached } from './proxies/cached.ts'
import { createLimits, type Limits } from './proxies/create-limits.ts'
import type { AsyncMethod, ByMethod } from './proxies/intercept.ts'
import { logged } from './proxies/logged.ts'
import { type RateLimitedOptions, rateLimited } from './proxies/rate-limited.ts'
import { connectDatabase, type Database, run } from './repository/drizzle/database.ts'
import { DrizzleStore } from './repository/drizzle/drizzle-store.ts'
import { SHORTHANDS } from './repository/shorthands.ts'
import { recover } from './restores/recover.ts'
import { users } from './schema/user-table.ts'
import { DrizzleShareRepository } from './shares/drizzle-share-repository.ts'
import { DrizzleGallery } from './shares/guest/drizzle-gallery.ts'
import type { Gallery } from './shares/guest/gallery.ts'
import { shareFeature } from './shares/share-feature.ts'
import type { ShareRepository } from './shares/share-repository.ts'
import { changeFeature } from './sync/change-feature.ts'
import type { ChangeRepository } from './sync/change-repository.ts'
import { DrizzleChangeRepository } from './sync/drizzle-change-repository.ts'
import { memoryBudget } from './turns/memory-budget.ts'
import { paced } from './turns/paced.ts'
import { Pacer } from './turns/pacer.ts'
import { DrizzleUserRepository } from './users/drizzle-user-repository.ts'
import { userFeature } from './users/user-feature.ts'
import type { UserRepository } from './users/user-repository.ts'

export interface Env {
  readonly PHOTOS: R2Bucket
  readonly IMAGES: ImagesBinding
  readonly FLOOD_GUARD: RateLimit
}

/** Each feature's declaration, under its name in plans. */
const FEATURES = {
  photos: photoFeature,
  albums: albumFeature,
  shares: shareFeature,
  users: userFeature,
  changes: changeFeature,
  // fstop make: new features go above this line.
}

/** The access list of each repository that a user can call, generated ones included. */
const ACCESS = {
  ...accessListsOf(FEATURES),
  // fstop make: new access lists go above this line.
}

/** The `repository.method` names that a plan may limit. */
export const LIMITABLE_METHODS: readonly string[] = Object.entries(ACCESS).flatMap(
  ([name, methods]) => Object.keys(methods).map((method) => `${name}.${method}`),
)

export const BUILT_IN_PLANS = builtInPlans(FEATURES)

export const FEED_SOURCES: readonly FeedSource[] = feedSourcesOf(FEATURES)

const STATS_TTL_MS = 60_000
/** Each search has an entry of its own, so without this one user could fill Redis. */
const MAX_CACHED_STATS_LENGTH = 32_000

/** Any page of photos fits, unless it has `with` or very long tags. */
const MAX_ANSWER_BYTES = 5_000_000

/** The time limit of a search that could be slow: 200 ms for a quota of 1,000 photos, or fewer. */
const SEARCH_MS_A_PHOTO = 0.2
const LEAST_SEARCH_MS = 200

type Charging<Contract> = Pick<RateLimitedOptions<Contract>, 'bytes' | 'calls' | 'refundWhen'> & {
  /** Methods that wait for their client, whose slowness says nothing of their cost. */
  readonly unpaced?: readonly AsyncMethod<Contract>[]
  /** For a second contract under a feature's name. */
  readonly access?: Access<Contract, Permission>
}

/**
 * The one place where each repository interface gets its implementation and its proxies. All the
 * requests of an isolate share one container, so it keeps no user: `photos(caller)` and the other
 * bindings build a new repository for each caller.
 */
export class Container {
  readonly config: Config
  readonly memory: Semaphore
  readonly images: ImageStore
  readonly links: ImageLinks
  readonly cursors: SealedCursors
  readonly floodGuard: FloodGuard
  readonly signIn: SignIn
  readonly feedSources: readonly FeedSource[] = FEED_SOURCES
  readonly #db: Database
  readonly #limits: Limits
  readonly #pacer: Pacer
  readonly #overrides: OverrideCache

  constructor(env: Env) {
    const config = parseConfig(env, {
      methods: LIMITABLE_METHODS,
      builtInPlans: BUILT_IN_PLANS,
      bindings: ['PHOTOS', 'IMAGES', 'FLOOD_GUARD'],
    })
    const timeoutMs = config.storageTimeoutMs
    const memory = memoryBudget(timeoutMs)

    this.config = config
    this.memory = memory
    this.images = new ImageStore({ bucket: env.PHOTOS, images: env.IMAGES, timeoutMs, memory })
    this.links = new ImageLinks(config.signingSecret, config.previousSigningSecret)
    this.cursors = new SealedCursors(config.signingSecret, config.previousSigningSecret)
    this.floodGuard = new FloodGuard(env.FLOOD_GUARD)
    // The list of overrides grows with the installation, so its client has no limit on an answer.
    this.#overrides = new OverrideCache(connectDatabase(config.database), config.database.timeoutMs)
    this.signIn = signInWith(config.auth, {
      plans: config.plans,
      floodGuard: this.floodGuard,
      overrideOf: (userId) => this.#overrides.of(userId),
    })
    this.#db = connectDatabase({ ...config.database, maxAnswerBytes: MAX_ANSWER_BYTES })
    this.#limits = createLimits(config.limits)
    this.#pacer = new Pacer(config.database.timeoutMs)
  }

  readonly photos = (caller: Caller): PhotoRepository => {
    const { id, plan } = caller.user
    const stored = new DrizzlePhotoRepository(this.#destination(caller))

    const repository = cached<PhotoRepository>(stored, {
      name: 'photos',
      cache: this.#limits.cache,
      methods: { stats: STATS_TTL_MS },
      key: (photos) => [id, photos.getCriteria()],
      maxLength: MAX_CACHED_STATS_LENGTH,
    })
    return this.#guarded('photos', repository, caller, {
      bytes: {
        create: ({ body }) => chargedSize(body, plan),
        setRendition: (_id, _rendition, body) => renditionSize(body),
      },
      calls: { bulk: callsOf },
      refundWhen: { create: ({ duplicate }) => duplicate },
      unpaced: ['create', 'setRendition'],
    })
  }

  readonly uploads = (caller: Caller): ResumableUploads =>
    this.#guarded<ResumableUploads>(
      'photos',
      new StoredUploads(this.#destination(caller)),
      caller,
      {
        access: RESUMABLE_ACCESS,
        bytes: { create: ({ length }) => chargedSize({ length, overhead: 0 }, caller.user.plan) },
        unpaced: ['create', 'resumeUpload', 'appendToUpload'],
      },
    )

  readonly albums = (caller: Caller): AlbumRepository => {
    const stored = new StoredAlbumRepository(this.#store(caller), caller.user.plan.quota.albums)
    return this.#guarded<AlbumRepository>('albums', stored, caller, {
      calls: {
        changePhotos: (_id, { add, remove }) => ({
          addPhoto: add.length,
          removePhoto: remove.length,
        }),
      },
    })
  }

  readonly shares = (caller: Caller): ShareRepository => {
    const stored = new DrizzleShareRepository(this.#store(caller), caller.user.plan.quota.shares)
    return this.#guarded<ShareRepository>('shares', stored, caller)
  }

  /** A share's guests take turns among themselves. An image's one look-up needs no turn. */
  readonly gallery = (token: string, trace: Trace): Gallery => {
    const gallery = paced<Gallery>(new DrizzleGallery(this.#db, token, isSuspended), {
      pacer: this.#pacer,
      user: `guests of ${token}`,
      methods: ['page', 'photo'],
    })
    return logged(gallery, { name: 'gallery', onCall: (call) => trace.calls.push(call) })
  }

  readonly users = (caller: Caller): UserRepository =>
    this.#guarded('users', new DrizzleUserRepository(this.#store(caller), this.images), caller)

  readonly changes = (caller: Caller): ChangeRepository =>
    this.#guarded('changes', new DrizzleChangeRepository(this.#store(caller), FEED_SOURCES), caller)

  // fstop make: new bindings go above this line.

  readonly housekeeping = (principal: Principal, trace: Trace): Housekeeping => {
    const chores = new DrizzleHousekeeping(this.#db, this.images, FEED_SOURCES)
    return supervised<Housekeeping>('housekeeping', chores, HOUSEKEEPING_ACCESS, principal, trace)
  }

  readonly adminAccounts = (principal: Principal, trace: Trace): AccountRepository => {
    const accounts = new DrizzleAccountRepository(this.#db, this.images, this.#overrides)
    return supervised<AccountRepository>('accounts', accounts, ACCOUNT_ACCESS, principal, trace)
  }

  readonly adminOperations = (principal: Principal, trace: Trace): Operations => {
    const { auth, warnings } = this.config
    const { provider } = auth
    const pings = {
      database: () => run(this.#db.execute(sql`select`)),
      limiter: () => this.#limits.ping(),
      storage: () => this.images.ping(),
      images: () => this.images.pingImages(),
      ...(provider && { identityProvider: () => checkProvider(provider) }),
    }

    const operations: Operations = {
      status: () => readStatus({ db: this.#db, images: this.images, warnings, pings }),
      recover: (request) => recover(this.#db, this.images, request),
    }
    return supervised('operations', operations, OPERATIONS_ACCESS, principal, trace)
  }

  readonly limitsOf = (user: Pick<User, 'id' | 'plan'>): Promise<LimitDescription[]> =>
    describeLimits(this.#limits.limiter, user.id, user.plan)

  readonly checkServices = async (): Promise<void> => {
    const database = run(this.#db.execute(sql`select from ${users} limit 0`))
    await Promise.all([database, this.#limits.ping(), this.images.ping()])
  }

  #destination(caller: Caller): Destination {
    return { store: this.#store(caller), images: this.images, plan: caller.user.plan }
  }

  #store({ user }: Caller): DrizzleStore {
    const { photos } = user.plan.quota
    const searchTimeMs =
      photos === null ? undefined : Math.max(LEAST_SEARCH_MS, photos * SEARCH_MS_A_PHOTO)

    const bounds = { maxAnswerBytes: MAX_ANSWER_BYTES, searchTimeMs }
    return new DrizzleStore(this.#db, users, user.id, bounds)
  }

  /**
   * logged(authorized(rateLimited(paced(repository)))): a call that is forbidden is not charged, and
   * one that is refused takes no turn.
   */
  #guarded<Contract extends object>(
    name: keyof typeof ACCESS,
    repository: Contract,
    { user, trace }: Caller,
    { unpaced = [], access, ...charging }: Charging<Contract> = {},
  ): Contract {
    const requires = access ?? (ACCESS[name] as Access<Contract, Permission>)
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

    // A shorthand's turn is that of the calls which it makes.
    const exempt: readonly string[] = [...SHORTHANDS, ...unpaced]
    const methods = Object.keys(requires).filter((method) => !exempt.includes(method))

    let proxied = paced(repository, { pacer: this.#pacer, user: user.id, methods })
    proxied = rateLimited(proxied, limits)
    return supervised(name, proxied, requires, user, trace)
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
    forbidUnlisted: true,
  })
  return logged(allowed, { name, onCall: (call) => trace.calls.push(call) })
}
