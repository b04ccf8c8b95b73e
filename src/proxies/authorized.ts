import { DomainError } from '../errors.ts'
import { type Invocation, intercept } from './intercept.ts'
import { type AsyncMethod, type ByPath, levelsOf, warnOfUnknown } from './paths.ts'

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
  /** It may also have paths, such as `emails.send` or `emails`. A call needs all that cover it. */
  readonly requires:
    | Access<Subject, Permission>
    | (Access<Subject, Permission> & ByPath<Subject, Permission>)
  readonly granted: ReadonlySet<string>
  /** The message of a refusal, which can name the scope that would give the permission. */
  explain?(missing: Permission): string
  /**
   * Forbids the `async` methods that `requires` does not cover: nested ones, and those that the
   * subject's type hides, such as inherited ones. By default they pass.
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
  const { granted, explain, forbidUnlisted } = options
  const requires: Partial<Record<string, Permission>> = options.requires
  const paths = Object.keys(requires)
  warnOfUnknown(subject, paths)

  function check({ method, declared, proceed }: Invocation<Subject>): unknown {
    const needed = levelsOf(method, paths).flatMap((path) => requires[path] ?? [])
    if (needed.length === 0 && forbidUnlisted && declared !== 'plain') {
      return forbidden(`No permission allows calling ${method}.`)
    }

    const missing = needed.find((permission) => !granted.has(permission))
    if (missing === undefined) return proceed()
    return forbidden(explain?.(missing) ?? `Calling ${method} needs the "${missing}" permission.`)
  }

  return intercept(subject, check, forbidUnlisted ? {} : { paths })
}

function forbidden(message: string): Promise<never> {
  return Promise.reject(new DomainError('forbidden', message))
}
