// What all the proxies are built on. member.ts walks down the subject, stand-in.ts makes each Proxy,
// kinds.ts tells data from methods, and results.ts deals with promises and generators.
import { type Invocation, Member, type Options } from './member.ts'

export type { Invocation }

/**
 * Returns a stand-in for `subject` that hands some method calls to `around`. All else behaves as it
 * does on the subject, except that another object of the subject's kind is proxied in turn.
 *
 * A method runs with its real holder as `this`, so #private fields and native methods work, and its
 * own calls are not intercepted.
 */
export function intercept<Subject extends object>(
  subject: Subject,
  around: (invocation: Invocation<Subject>) => unknown,
  options: Options = {},
): Subject {
  if (options.paths?.length === 0 && !options.shorthands?.length) return subject

  const top = { path: '', isCovered: !options.paths }
  return new Member(subject, top, { ...options, around }).proxy as Subject
}
