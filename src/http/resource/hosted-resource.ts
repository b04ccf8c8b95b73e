// A resource in another Hono app, which has none of fstop's middleware.
import type { Context } from 'hono'
import { DomainError } from '../../errors.ts'
import type { Model } from '../../repository/model.ts'
import type { Repository, SoftDeletes } from '../../repository/repository.ts'
import { SealedCursors } from '../query/sealed-cursors.ts'
import type { SignedIn } from './resource.ts'
import type { ResourceWithTrash } from './trash-routes.ts'
import type { CrudResource } from './write-routes.ts'

type UserId = string | null | undefined

interface Hosted<M extends Model, Records>
  extends Pick<CrudResource<M>, 'path' | 'model' | 'validator' | 'presenter'> {
  /** The id of whoever is signed in. Without one, the answer is 401. */
  user(c: Context): UserId | Promise<UserId>
  /** That user's repository. */
  repository(userId: string, c: Context): Records
  /** Signs the cursors. Without it a client could make one up, but only for its own rows. */
  readonly cursorSecret?: string
}

export type HostedResource<M extends Model> =
  | (Hosted<M, Repository<M>> & { readonly softDeletes?: false })
  | (Hosted<M, Repository<M> & SoftDeletes<M>> & { readonly softDeletes: true })

interface HostsUser extends SignedIn {
  readonly c: Context
}

/** The same resource in the form that the generic routes take. */
export function asResource<M extends Model>(
  hosted: HostedResource<M>,
): CrudResource<M, HostsUser> | ResourceWithTrash<M, HostsUser> {
  return {
    ...hosted,
    path: hosted.path.replace(/\/$/, ''),
    cursors: new SealedCursors(hosted.cursorSecret || 'no secret'),
    repository: ({ user, c }) => hosted.repository(user.id, c),

    async identify(c) {
      const id = await hosted.user(c)
      if (!id) throw new DomainError('unauthenticated', 'Sign in first.')
      return { user: { id }, c }
    },
  }
}
