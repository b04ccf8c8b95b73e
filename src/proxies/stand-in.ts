type Key = string | symbol
type Get = (key: Key) => unknown
type Call = (self: unknown, args: unknown[]) => unknown
export type AnyFunction = (...args: unknown[]) => unknown

/** Node and workerd print a Proxy's target, without asking its traps. */
const INSPECT = Symbol.for('nodejs.util.inspect.custom')

/**
 * A Proxy that differs from `subject` only in what `get` gives for each member and, for a function,
 * in what a `call` does.
 *
 * A Proxy may not contradict its target about a member that is frozen, so the subject cannot be the
 * target. A blank one takes its place, and is brought up to date wherever the engine will compare.
 */
export function standIn<Subject extends object>(subject: Subject, get: Get, call?: Call): Subject {
  return new Traps(subject, get, call).proxy as Subject
}

/** A class, since a request makes dozens of stand-ins, and each would need a dozen closures. */
class Traps implements ProxyHandler<object> {
  readonly proxy: object
  readonly #subject: object
  readonly #get: Get
  readonly #call: Call | undefined

  constructor(subject: object, get: Get, call?: Call) {
    this.#subject = subject
    this.#get = get
    this.#call = call
    this.proxy = new Proxy(blankLike(subject), this)
  }

  get(_target: object, key: Key): unknown {
    return this.#get(key)
  }

  apply(_target: object, self: unknown, args: unknown[]): unknown {
    return this.#call ? this.#call(self, args) : Reflect.apply(this.#subject as never, self, args)
  }

  construct(_target: object, args: unknown[], made: object): object {
    const subject = this.#subject as never
    return Reflect.construct(subject, args, made === this.proxy ? subject : (made as never))
  }

  set(_target: object, key: Key, value: unknown): boolean {
    return Reflect.set(this.#subject, key, value)
  }

  getOwnPropertyDescriptor(target: object, key: Key): PropertyDescriptor | undefined {
    return this.#copyMember(target, key)
  }

  defineProperty(target: object, key: Key, member: PropertyDescriptor): boolean {
    const isDefined = Reflect.defineProperty(this.#subject, key, member)
    return isDefined && this.#copyMember(target, key) !== undefined
  }

  deleteProperty(target: object, key: Key): boolean {
    return this.#synced(target, Reflect.deleteProperty(this.#subject, key))
  }

  has(target: object, key: Key): boolean {
    return this.#synced(target, Reflect.has(this.#subject, key))
  }

  ownKeys(target: object): Key[] {
    return this.#synced(target, Reflect.ownKeys(this.#subject))
  }

  isExtensible(target: object): boolean {
    return this.#synced(target, Reflect.isExtensible(this.#subject))
  }

  preventExtensions(target: object): boolean {
    return this.#synced(target, Reflect.preventExtensions(this.#subject))
  }

  getPrototypeOf(): object | null {
    return Reflect.getPrototypeOf(this.#subject)
  }

  setPrototypeOf(_target: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.#subject, prototype)
  }

  #copyMember(target: object, key: Key): PropertyDescriptor | undefined {
    const member = Object.getOwnPropertyDescriptor(this.#subject, key)
    if (member && 'value' in member) member.value = this.#get(key)

    if (member) Reflect.defineProperty(target, key, member)
    else Reflect.deleteProperty(target, key)
    return member
  }

  /** Copies all of a subject that takes no new members, and passes on the trap's `answer`. */
  #synced<Answer>(target: object, answer: Answer): Answer {
    const subject = this.#subject
    if (Reflect.isExtensible(subject)) return answer

    const keys = [...Reflect.ownKeys(target), ...Reflect.ownKeys(subject)]
    for (const key of keys) this.#copyMember(target, key)
    Reflect.setPrototypeOf(target, Reflect.getPrototypeOf(subject))
    Reflect.preventExtensions(target)
    return answer
  }
}

/** A bound function can be called and constructed, yet has no fixed `prototype` of its own. */
function blankLike(subject: object): object {
  const blank = typeof subject === 'function' ? Object.bind(null) : Array.isArray(subject) ? [] : {}
  Reflect.set(blank, INSPECT, () => subject)
  return blank
}
