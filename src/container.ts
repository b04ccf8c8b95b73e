import type { AccountRepository } from './admin/account-repository.ts'
import type { Operations } from './admin/admin-routes.ts'
import { DrizzleAccountRepository } from './admin/drizzle-account-repository.ts'
import { DrizzleModeration } from './admin/drizzle-moderation.ts'
import type { Moderation } from './admin/moderation.ts'
import { readStatus } from './admin/status.ts'
import { albumFeature } from './albums/album-feature.ts'
import type { AlbumRepository } from './albums/album-repository.ts'
import { StoredAlbumRepository } from './albums/stored-album-repository.ts'
import { FloodGuard } from './auth/flood-guard.ts'
import { OverrideCache } from './auth/override-cache.ts'
import type { Caller, Trace, User } from './auth/principal.ts'
import { type SignIn, signInWith } from './auth/sign-in.ts'
import { type Config, parseConfig } from './config/config.ts'
import { builtInPlans } from './config/default-plans.ts'
import {
  type Feature,
  type FeedSource,
  feedSourcesOf,
  methodsOf,
  withAccessLists,
} from './config/feature.ts'
import { MAX_ANSWER_BYTES, readBoundsOf } from './config/read-bounds.ts'
import { checkServices } from './health/check-services.ts'
import { runHousekeeping } from './housekeeping/scheduled-job.ts'
import { SealedCursors } from './http/query/sealed-cursors.ts'
import type { Semaphore } from './lib/semaphore.ts'
import { ImageLinks } from './media/image-links.ts'
import { ImageStore } from './media/store/image-store.ts'
import { DrizzlePhotoRepository } from './photos/drizzle-photo-repository.ts'
import { photoFeature } from './photos/photo-feature.ts'
import type { PhotoRepository } from './photos/photo-repository.ts'
import type { Destination } from './photos/upload/create-photo.ts'
import type { ResumableUploads } from './photos/upload/resumable/resumable-uploads.ts'
import { StoredUploads } from './photos/upload/resumable/stored-uploads.ts'
import { uploadFeature } from './photos/upload/resumable/upload-feature.ts'
import { describeLimits, type LimitDescription } from './plan/describe-limits.ts'
import { createLimits, type Limits } from './proxies/create-limits.ts'
import { albumCharge, forGuests, guarded, type Shared, traced } from './proxy-order.ts'
import { connectDatabase, type Database } from './repository/drizzle/database.ts'
import { DrizzleStore } from './repository/drizzle/drizzle-store.ts'
import { RestoreGuard, type Stores } from './restore/guard.ts'
import { recover } from './restore/recover.ts'
import { users } from './schema/user-table.ts'
import { DrizzleShareRepository } from './shares/drizzle-share-repository.ts'
import { DrizzleGallery } from './shares/guest/drizzle-gallery.ts'
import type { Gallery } from './shares/guest/gallery.ts'
import { type PublicPhotos, publicPhotosIn } from './shares/public/public-photos.ts'
import { shareFeature } from './shares/share-feature.ts'
import type { ShareRepository } from './shares/share-repository.ts'
import { changeFeature } from './sync/change-feature.ts'
import type { ChangeRepository } from './sync/change-repository.ts'
import { DrizzleChangeRepository, feedOf } from './sync/drizzle-change-repository.ts'
import { feedVersion } from './sync/feed-version.ts'
import { memoryBudget } from './turn-taking/memory-budget.ts'
import { createTurns } from './turn-taking/turns.ts'
import { DrizzleUserRepository } from './users/drizzle-user-repository.ts'
import { userFeature } from './users/user-feature.ts'
import type { UserRepository } from './users/user-repository.ts'
import { WebhookSender } from './webhook/sender.ts'

export interface Env {
  readonly PHOTOS: R2Bucket
  readonly IMAGES: ImagesBinding
  readonly FLOOD_GUARD: RateLimit
}

/** The declaration of each repository that a user can call. */
const FEATURES = {
  photos: photoFeature,
  uploads: uploadFeature,
  albums: albumFeature,
  shares: shareFeature,
  users: userFeature,
  changes: changeFeature,
  // fstop make: new features go above this line.
}

/** Versions 1 and 2 of the generator list a resource here, with no declaration. */
const ACCESS = {
  // fstop make: new access lists go above this line.
}

const ALL_FEATURES = withAccessLists(FEATURES, ACCESS)

/** The `repository.method` names that a plan may limit. */
export const LIMITABLE_METHODS: readonly string[] = methodsOf(ALL_FEATURES)
export const BUILT_IN_PLANS = builtInPlans(ALL_FEATURES)
export const FEED_SOURCES: readonly FeedSource[] = feedSourcesOf(ALL_FEATURES)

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
  readonly webhookSender: WebhookSender | undefined
  readonly #db: Database
  readonly #stores: Stores
  readonly #limits: Limits
  readonly #shared: Shared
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
    const guard = new RestoreGuard(this.#db, this.images)
    this.#stores = { db: this.#db, images: this.images, guard }
    this.#limits = createLimits(config.limits)
    this.#shared = { ...this.#limits, turns: createTurns(config.database.timeoutMs) }
    this.webhookSender =
      config.webhook && new WebhookSender(config.webhook, this.#db, FEED_SOURCES, this.links)
  }

  readonly photos = (caller: Caller): PhotoRepository =>
    this.#guarded('photos', new DrizzlePhotoRepository(this.#destination(caller)), caller)

  readonly uploads = (caller: Caller): ResumableUploads =>
    this.#guarded('uploads', new StoredUploads(this.#destination(caller)), caller)

  readonly albums = (caller: Caller): AlbumRepository => {
    const stored = new StoredAlbumRepository(this.#store(caller), caller.user.plan.quota.albums)
    return this.#guarded('albums', stored, caller)
  }

  readonly shares = (caller: Caller): ShareRepository => {
    const stored = new DrizzleShareRepository(this.#store(caller), caller.user.plan.quota.shares)
    return this.#guarded('shares', stored, caller)
  }

  readonly users = (caller: Caller): UserRepository => {
    const stored = new DrizzleUserRepository(this.#store(caller), this.images, this.#stores.guard)
    return this.#guarded('users', stored, caller)
  }

  readonly changes = (caller: Caller): ChangeRepository =>
    this.#guarded('changes', new DrizzleChangeRepository(this.#store(caller), FEED_SOURCES), caller)

  // fstop make: new bindings go above this line.

  // A generated binding is named by a plural, so give no new member below such a name.

  readonly gallery = (token: string, trace: Trace): Gallery =>
    forGuests(new DrizzleGallery(this.#db, token), token, trace, this.#shared)

  readonly publicLookup = (trace: Trace): PublicPhotos =>
    traced('public', publicPhotosIn(this.#db), trace)

  readonly adminModeration = (trace: Trace): Moderation =>
    traced('moderation', new DrizzleModeration(this.#stores), trace)

  readonly adminAccounts = (trace: Trace): AccountRepository =>
    traced('accounts', new DrizzleAccountRepository(this.#stores, this.#overrides), trace)

  readonly adminFeed = (userId: string, trace: Trace): ChangeRepository =>
    traced('changes', feedOf(userId, this.#db, FEED_SOURCES), trace)

  readonly adminOperations = (trace: Trace): Operations => {
    const operations: Operations = {
      status: () => readStatus(this.#stores, this.#limits, this.config),
      recover: (request) => recover(this.#stores, request),
    }
    return traced('operations', operations, trace)
  }

  readonly runHousekeeping = (): Promise<void> =>
    runHousekeeping(this.#stores, FEED_SOURCES, this.webhookSender)

  readonly limitsOf = (user: Pick<User, 'id' | 'plan'>): Promise<LimitDescription[]> =>
    describeLimits(this.#limits.limiter, user.id, user.plan)

  readonly checkServices = (): Promise<void> => checkServices(this.#db, this.#limits, this.images)

  #destination(caller: Caller): Destination {
    const { images, guard } = this.#stores
    const chargeForAlbum = albumCharge(caller, this.#shared)
    return { store: this.#store(caller), images, guard, plan: caller.user.plan, chargeForAlbum }
  }

  #store({ user, revalidation }: Caller): DrizzleStore {
    const versioned = revalidation && { version: feedVersion(user.id), revalidation }
    return new DrizzleStore(this.#db, users, user.id, { ...readBoundsOf(user.plan), versioned })
  }

  #guarded<Contract extends object>(
    name: keyof typeof ALL_FEATURES,
    repository: Contract,
    caller: Caller,
  ): Contract {
    return guarded(name, repository, ALL_FEATURES[name] as Feature<Contract>, caller, this.#shared)
  }
}
