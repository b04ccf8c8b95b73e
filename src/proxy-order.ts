// Which proxies stand around a repository, and in what order. Each function starts from the inside.
import type { Caller, Trace } from './auth/principal.ts'
import { explainRefusal, type Permission } from './auth/scopes.ts'
import type { Feature } from './config/feature.ts'
import type { Rule } from './limits/rate-limit-rules.ts'
import { type AlbumCharge, leftAlbumOut } from './photos/upload/album-charge.ts'
import { rulesFor } from './plan/plan.ts'
import { authorized } from './proxies/authorized.ts'
import { cached } from './proxies/cached.ts'
import type { Limits } from './proxies/create-limits.ts'
import { logged } from './proxies/logged.ts'
import type { ByPath, Path } from './proxies/paths.ts'
import { rateLimited } from './proxies/rate-limited.ts'
import { SHORTHANDS } from './repository/shorthands.ts'
import type { Gallery } from './shares/guest/gallery.ts'
import { QUEUED_FOR_GUESTS } from './shares/share-feature.ts'
import { queued } from './turn-taking/queued.ts'
import type { Turns } from './turn-taking/turns.ts'

/** What the proxies of all callers share. */
export interface Shared extends Pick<Limits, 'limiter' | 'cache'> {
  readonly turns: Turns
}

/**
 * For a user: logged(authorized(rateLimited(queued(cached(repository))))). So a call that is
 * forbidden is not charged, and one that is refused takes no turn.
 */
export function guarded<Contract extends object>(
  binding: string,
  repository: Contract,
  feature: Feature<Contract>,
  { user, trace }: Caller,
  { limiter, cache, turns }: Shared,
): Contract {
  const { countsAs: name = binding, access, costs, cache: caching, unqueued = [] } = feature
  let proxied = repository

  if (caching) {
    const key = (subject: Contract): unknown => [user.id, caching.key(subject)]
    proxied = cached(proxied, { ...caching, name, cache, key })
  }

  // A shorthand's turn is that of the calls which it makes.
  const exempt: readonly string[] = [...SHORTHANDS, ...unqueued]
  const methods = Object.keys(access).filter((method) => !exempt.includes(method))
  const permissions: Partial<Record<string, Permission>> = access
  const reads = methods.filter((method) => permissions[method] === 'photos:read')
  const writes = methods.filter((method) => !reads.includes(method))
  proxied = queued(proxied, { turns, user: user.id, reads, writes })

  proxied = rateLimited(proxied, {
    ...costs?.(user.plan),
    name,
    user: user.id,
    limiter,
    rules: rulesFor(user.plan, name) as ByPath<Contract, readonly Rule[]>,
    shorthands: SHORTHANDS as readonly string[] as Path<Contract>[],
    onStatus: (statuses) => {
      trace.limits = statuses
    },
  })

  proxied = authorized(proxied, {
    requires: access,
    granted: user.permissions,
    explain: explainRefusal,
    forbidUnlisted: true,
  })
  return traced(name, proxied, trace)
}

/** An upload joins its album in its own transaction, and is charged as `albums.addPhoto` would be. */
export function albumCharge({ user }: Caller, { limiter }: Shared): AlbumCharge {
  const joining: { addPhoto: AlbumCharge } = { addPhoto: (commit) => commit() }

  return (commit) =>
    rateLimited(joining, {
      name: 'albums',
      user: user.id,
      limiter,
      rules: { addPhoto: user.plan.limits['albums.addPhoto'] },
      refundWhen: { addPhoto: leftAlbumOut },
    }).addPhoto(commit)
}

/** For the guests of one share, who take turns among themselves: logged(queued(gallery)). */
export function forGuests(
  gallery: Gallery,
  token: string,
  trace: Trace,
  { turns }: Shared,
): Gallery {
  const user = `guests of ${token}`
  const proxied = queued(gallery, { turns, user, reads: QUEUED_FOR_GUESTS, writes: [] })
  return traced('gallery', proxied, trace)
}

/** For the operator, who has no plan and no scopes. `adminAuth` has checked the token. */
export function traced<Contract extends object>(
  name: string,
  subject: Contract,
  trace: Trace,
): Contract {
  return logged(subject, { name, onCall: (call) => trace.calls.push(call) })
}
