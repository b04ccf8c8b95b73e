type AsyncFunction = (...args: never[]) => PromiseLike<unknown>

/** The names of the methods that return a promise: only those can wait for a proxy's decision. */
export type AsyncMethod<Subject> = {
  [Name in keyof Subject]-?: Subject[Name] extends AsyncFunction ? Name : never
}[keyof Subject] &
  string

/** A setting for any of the subject's async methods. */
export type ByMethod<Subject, Setting> = { readonly [Name in AsyncMethod<Subject>]?: Setting }

export interface Invocation<Subject> {
  /** The object being called, which may be derived from the one first proxied. */
  readonly subject: Subject
  readonly method: string
  readonly args: readonly unknown[]
  /** Makes the call. */
  proceed(): unknown
}

const proxies = new WeakSet<object>()

/**
 * Returns a stand-in for `subject` that hands each method call to `around` and forwards all else.
 *
 * A method runs with the subject as `this`, so #private fields work, and its calls to other
 * methods are not intercepted. The methods in `shorthands` run with the proxy as `this`, so theirs
 * are. When a method returns its subject, or another of its kind, that is proxied in turn.
 */
export function intercept<Subject extends object>(
  subject: Subject,
  around: (invocation: Invocation<Subject>) => unknown,
  shorthands: readonly string[] = [],
): Subject {
  function keepProxied(result: unknown): unknown {
    if (result === subject) return proxy
    if (result instanceof Promise) return result.then(keepProxied)

    return isSameKind(subject, result) ? intercept(result, around, shorthands) : result
  }

  function wrap(method: string, original: (...args: unknown[]) => unknown): unknown {
    return function (this: object, ...args: unknown[]): unknown {
      // An outer proxy passes itself down as `this` to run one of its own shorthands.
      const outer = this !== proxy && proxies.has(this) ? this : undefined
      const self = outer ?? (shorthands.includes(method) ? proxy : undefined)

      // What a shorthand derives from a proxy is proxied already.
      const proceed = (): unknown =>
        self ? original.apply(self, args) : keepProxied(original.apply(subject, args))

      return around({ subject, method, args, proceed })
    }
  }

  const proxy: Subject = new Proxy(unfrozen(subject), {
    get(_target, name) {
      const value: unknown = Reflect.get(subject, name)
      if (typeof value !== 'function' || name === 'constructor') return value

      return typeof name === 'string' ? wrap(name, value as () => unknown) : value.bind(subject)
    },
    set: (_target, name, value) => Reflect.set(subject, name, value),
  })

  proxies.add(proxy)
  return proxy
}

/** A method's setting. Inherited properties are none, or `toString` would always have one. */
export function settingFor<Setting>(
  settings: Readonly<Partial<Record<string, Setting>>> | undefined,
  method: string,
): Setting | undefined {
  return settings && Object.hasOwn(settings, method) ? settings[method] : undefined
}

/** An instance of the subject's class or, for an object literal, one with all of its methods. */
function isSameKind<Subject extends object>(subject: Subject, value: unknown): value is Subject {
  if (typeof value !== 'object' || value === null) return false

  const prototype: object | null = Object.getPrototypeOf(subject)
  if (prototype && prototype !== Object.prototype) {
    return Object.prototype.isPrototypeOf.call(prototype, value)
  }

  return Object.entries(subject).every(
    ([name, member]) =>
      typeof member !== 'function' || typeof Reflect.get(value, name) === 'function',
  )
}

/** A Proxy may not replace the methods of a frozen target, so a copy takes that place. */
function unfrozen<Subject extends object>(subject: Subject): Subject {
  if (!Object.isFrozen(subject)) return subject
  return Object.setPrototypeOf({ ...subject }, Object.getPrototypeOf(subject))
}
