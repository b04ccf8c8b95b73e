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
  /**
   * Forbids the `async` methods that `requires` does not name: those that the subject has but its
   * type hides, such as inherited ones. By default they pass.
   */
  readonly forbidUnlisted?: boolean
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
  options: AuthorizedOptions<NoInfer<Subject>, Permission>,
): Subject {
  const { requires, granted, explain, forbidUnlisted } = options

  return intercept(subject, ({ method, proceed }) => {
    const needed = settingFor<Permission>(requires, method)
    if (needed === undefined) {
      const isForbidden = forbidUnlisted && isDeclaredAsync(subject, method)
      return isForbidden ? forbidden(`No permission allows calling ${method}.`) : proceed()
    }

    if (granted.has(needed)) return proceed()
    return forbidden(explain?.(needed) ?? `Calling ${method} needs the "${needed}" permission.`)
  })
}

function forbidden(message: string): Promise<never> {
  return Promise.reject(new DomainError('forbidden', message))
}

/** It reads descriptors, because a proxy further in hands out plain functions for all methods. */
function isDeclaredAsync(holder: object | null, method: string): boolean {
  if (holder === null) return false

  const declared = Object.getOwnPropertyDescriptor(holder, method)
  if (!declared) return isDeclaredAsync(Object.getPrototypeOf(holder), method)
  return declared.value?.[Symbol.toStringTag] === 'AsyncFunction'
}
