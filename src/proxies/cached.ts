import { hexDigest } from '../lib/bytes.ts'
import type { Cache } from './cache.ts'
import { type Invocation, intercept } from './intercept.ts'
import { type ByPath, settingFor, warnOfUnknown } from './paths.ts'

export interface CachedOptions<Subject> {
  readonly name: string
  readonly cache: Cache
  /** How old each method's result may be, in milliseconds. Results must be plain JSON data. */
  readonly methods: ByPath<Subject, number>
  /** All that a result depends on besides the arguments, such as the owner and the criteria. */
  key(subject: Subject): unknown
  /** A result whose JSON has more characters than this is not kept. */
  readonly maxLength?: number
}

/**
 * Reuses the results of some methods for a while. Errors are not kept. If the cache fails, the call
 * goes to the subject.
 *
 * @example
 * const methods = { inbox: 60_000 }
 * const mail = cached(mailer, { name: 'mail', cache, methods, key: () => userId })
 */
export function cached<Subject extends object>(
  subject: Subject,
  { name, cache, methods, key, maxLength = Infinity }: NoInfer<CachedOptions<Subject>>,
): Subject {
  async function readThrough(invocation: Invocation<Subject>): Promise<unknown> {
    const ttlMs = settingFor<number>(methods, invocation.method)
    // A generator's first step is not its result.
    if (ttlMs === undefined || invocation.declared === 'async*') return invocation.proceed()

    const identity = JSON.stringify([await key(invocation.subject), invocation.args], keepTypes)
    const id = `${name}.${invocation.method}:${await hexDigest('SHA-256', identity)}`

    const hit = await cache.get(id).catch(() => null)
    if (hit !== null) return JSON.parse(hit).result

    const startedAt = Date.now()
    const result = await invocation.proceed()

    // A result ages from when its read began.
    const lifetime = Math.floor(ttlMs - (Date.now() - startedAt))
    const entry = JSON.stringify({ result })
    if (lifetime > 0 && entry.length <= maxLength) {
      await cache.set(id, entry, lifetime).catch(() => {})
    }
    return result
  }

  const paths = Object.keys(methods).filter((path) => Reflect.get(methods, path) !== undefined)
  warnOfUnknown(subject, paths, name)
  return intercept(subject, readThrough, { paths })
}

/** Plain JSON would give a Date and its text one key, and every Set or function another. */
function keepTypes(this: Record<string, unknown>, name: string, value: unknown): unknown {
  const original = this[name]

  if (original instanceof Date) return `date:${original.getTime()}`
  if (typeof value === 'function' || value instanceof Set || value instanceof Map) {
    throw new TypeError('A cache key can hold only JSON data and Dates.')
  }
  return typeof value === 'object' ? value : `${typeof value}:${String(value)}`
}
