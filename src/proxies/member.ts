import {
  classOf,
  type Declaration,
  declarationOf,
  hasMembers,
  isClass,
  isData,
  type Members,
  sameKindAs,
} from './kinds.ts'
import { isWithin } from './paths.ts'
import { aroundCall, aroundFirstStep, chained, isPlainPromise } from './results.ts'
import { type AnyFunction, standIn } from './stand-in.ts'

export interface Invocation<Subject> {
  /** The object at the top of the path, which may be derived from the one first proxied. */
  readonly subject: Subject
  /** The method's path, such as `chat.completions.create`. */
  readonly method: string
  readonly args: readonly unknown[]
  readonly declared: Declaration
  /** Makes the call. For an async generator, it takes the first step. */
  proceed(): unknown
}

export interface Options {
  /** The methods to intercept. A path covers all the methods below it too. By default, all. */
  readonly paths?: readonly string[]
  /** Methods that run with the proxy as `this`, so that the calls which they make are seen. */
  readonly shorthands?: readonly string[]
}

interface Interceptor extends Options {
  around(invocation: Invocation<object>): unknown
}

/** Where a member is. */
interface Place {
  /** The subject has none. */
  readonly holder?: Member
  readonly path: string
  /** Whether it is at or below one of the `paths`. */
  readonly isCovered: boolean
}

const proxies = new WeakSet<object>()

/** The subject, or an object or function below it, together with its stand-in. */
export class Member {
  readonly proxy: object
  readonly #value: object
  readonly #place: Place
  readonly #interceptor: Interceptor
  /** What each member last was and what stood for it, so that `proxy.send === proxy.send`. */
  #shown?: Map<PropertyKey, { value: object; shown: object }>
  #declared?: Declaration
  #isOfKind?: (value: Members) => boolean

  constructor(value: object, place: Place, interceptor: Interceptor) {
    const { holder } = place
    const call = holder && ((self: unknown, args: unknown[]) => this.#call(holder, self, args))

    this.#value = value
    this.#place = place
    this.#interceptor = interceptor
    this.proxy = standIn(value, (key) => this.#get(key), call)
    if (typeof value !== 'function' || !holder) proxies.add(this.proxy)
  }

  #get(key: string | symbol): unknown {
    const value = (this.#value as Members)[key]
    if (!hasMembers(value)) return value

    this.#shown ??= new Map()
    const known = this.#shown.get(key)
    if (known?.value === value) return known.shown

    const shown = this.#show(key, value)
    this.#shown.set(key, { value, shown })
    return shown
  }

  /** Decides whether a member needs a stand-in of its own. */
  #show(key: string | symbol, value: object): object {
    if (isPartOfTheLanguage(key, value)) return value

    const { paths = [] } = this.#interceptor
    const place = this.#placeOf(key)
    const isNamed = paths.some((path) => isWithin(path, place.path))
    if (!isNamed) {
      const relative = this.#relative(value, false)
      if (relative) return relative
    }

    // Even a method that is not intercepted needs one, or it would get the proxy as `this`.
    const isMethod = typeof value === 'function' && !isClass(value)
    const isNeeded = isNamed || isMethod || (place.isCovered && !isData(value))
    return isNeeded ? new Member(value, place, this.#interceptor).proxy : value
  }

  #placeOf(key: string | symbol): Place {
    const above = this.#place
    const path = above.holder ? `${above.path}.${String(key)}` : String(key)

    // The language itself calls `toString`, `toJSON` and symbols, and cannot wait for them.
    const isImplicit = typeof key === 'symbol' || key in Object.prototype || key === 'toJSON'
    const isListed = this.#interceptor.paths?.includes(path) ?? false

    return { holder: this, path, isCovered: isListed || (above.isCovered && !isImplicit) }
  }

  #call(holder: Member, caller: unknown, args: unknown[]): unknown {
    const { path, isCovered } = this.#place
    const method = this.#value as AnyFunction
    this.#declared ??= declarationOf(method)

    // An outer proxy passes itself down as `this` to run one of its own shorthands.
    const outer = caller !== holder.proxy && proxies.has(caller as object) ? caller : undefined
    const self = outer ?? (this.#interceptor.shorthands?.includes(path) ? holder.proxy : undefined)

    const proceed = (): unknown => {
      const result = Reflect.apply(method, self ?? holder.#value, args)
      // What a shorthand derives from a proxy is proxied already.
      if (self) return result
      if (this.#declared === 'async') return (result as Promise<unknown>).then(holder.#keepProxied)
      if (!(result instanceof Promise)) return holder.#keepProxied(result)

      // A plain promise is chained, since it may bring a relative. An SDK's own stays the very same
      // object, unless the call is intercepted anyway.
      const isChained = isCovered || isPlainPromise(result)
      return isChained ? chained(result, (promise) => promise.then(holder.#keepProxied)) : result
    }
    if (!isCovered) return proceed()

    const call = { subject: this.#top(), method: path, args, declared: this.#declared }
    const around = (proceed: () => unknown): unknown =>
      this.#interceptor.around({ ...call, proceed })
    return call.declared === 'async*'
      ? aroundFirstStep(proceed, around)
      : aroundCall(proceed, around)
  }

  readonly #keepProxied = (result: unknown): unknown =>
    (hasMembers(result) && this.#relative(result, true)) || result

  /**
   * The stand-in for this object or one above it, or for another of the same kind as one of them.
   * An object literal's kind is only a likeness, which is trusted for results and not for members.
   */
  #relative(value: object, orLookalike: boolean): object | undefined {
    if (value === this.#value) return this.proxy

    if (typeof value === 'object' && (orLookalike || classOf(this.#value))) {
      this.#isOfKind ??= sameKindAs(this.#value)
      if (this.#isOfKind(value as Members))
        return new Member(value, this.#place, this.#interceptor).proxy
    }
    const { holder } = this.#place
    return holder ? holder.#relative(value, orLookalike) : undefined
  }

  #top(): object {
    const { holder } = this.#place
    return holder ? holder.#top() : this.#value
  }
}

/** `send.call(…)` must act on the stand-in, and `instanceof` needs the real prototype. */
function isPartOfTheLanguage(key: string | symbol, value: object): boolean {
  const { call, apply, bind } = Function.prototype
  if (value === call || value === apply || value === bind) return true

  return key === 'constructor' || key === 'prototype' || key === '__proto__'
}
