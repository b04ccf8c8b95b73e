import { DomainError } from '../errors.ts'
import { type AsyncMethod, intercept, settingFor } from './intercept.ts'

/**
 * The permission that each async method requires. Leaving a method out does not compile.
 *
 * @example
 * const requires: Access<Mailer, 'read' | 'write'> = { inbox: 'read', send: 'write' }
 */
export type Access<Subject, Permission extends string> = {
  readonly [Name in AsyncMethod<Subject>]: Permission
}

export interface AuthorizedOptions<Subject, Permission extends string> {
  readonly requires: Access<Subject, Permission>
  readonly granted: ReadonlySet<string>
  /** The message of a refusal, which can name the scope that would give the permission. */
  explain?(missing: Permission): string
}

/**
 * Throws `forbidden` for each call whose permission is not granted. Wrap it around `rateLimited`,
 * so that a forbidden call is not charged.
 *
 * @example
 * const mail = authorized(mailer, {
 *   requires: { inbox: 'read', send: 'write' },
 *   granted: new Set(['read']),
 * })
 */
export function authorized<Subject extends object, Permission extends string>(
  subject: Subject,
  { requires, granted, explain }: AuthorizedOptions<NoInfer<Subject>, Permission>,
): Subject {
  return intercept(subject, ({ method, proceed }) => {
    const needed = settingFor<Permission>(requires, method)
    if (needed === undefined || granted.has(needed)) return proceed()

    const message = explain?.(needed) ?? `Calling ${method} needs the "${needed}" permission.`
    return Promise.reject(new DomainError('forbidden', message))
  })
}
