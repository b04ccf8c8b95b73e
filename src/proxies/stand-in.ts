type Key = string | symbol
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
export function standIn<Subject extends object>(
  subject: Subject,
  get: (key: Key) => unknown,
  call?: (self: unknown, args: unknown[]) => unknown,
): Subject {
  const target = blankLike(subject)

  function copyMember(key: Key): PropertyDescriptor | undefined {
    const member = Object.getOwnPropertyDescriptor(subject, key)
    if (member && 'value' in member) member.value = get(key)

    if (member) Reflect.defineProperty(target, key, member)
    else Reflect.deleteProperty(target, key)
    return member
  }

  /** Copies all of a subject that takes no new members, and passes on the trap's `answer`. */
  function synced<Answer>(answer: Answer): Answer {
    if (Reflect.isExtensible(subject)) return answer

    for (const key of [...Reflect.ownKeys(target), ...Reflect.ownKeys(subject)]) copyMember(key)
    Reflect.setPrototypeOf(target, Reflect.getPrototypeOf(subject))
    Reflect.preventExtensions(target)
    return answer
  }

  const proxy: object = new Proxy(target, {
    get: (_, key) => get(key),
    apply: (_, self, args) =>
      call ? call(self, args) : Reflect.apply(subject as never, self, args),
    construct: (_, args, made) =>
      Reflect.construct(subject as never, args, made === proxy ? (subject as never) : made),

    set: (_, key, value) => Reflect.set(subject, key, value),
    getOwnPropertyDescriptor: (_, key) => copyMember(key),
    defineProperty: (_, key, member) =>
      Reflect.defineProperty(subject, key, member) && copyMember(key) !== undefined,
    deleteProperty: (_, key) => synced(Reflect.deleteProperty(subject, key)),
    has: (_, key) => synced(Reflect.has(subject, key)),
    ownKeys: () => synced(Reflect.ownKeys(subject)),
    isExtensible: () => synced(Reflect.isExtensible(subject)),
    preventExtensions: () => synced(Reflect.preventExtensions(subject)),
    getPrototypeOf: () => Reflect.getPrototypeOf(subject),
    setPrototypeOf: (_, prototype) => Reflect.setPrototypeOf(subject, prototype),
  })
  return proxy as Subject
}

/** A bound function can be called and constructed, yet has no fixed `prototype` of its own. */
function blankLike(subject: object): object {
  const blank = typeof subject === 'function' ? Object.bind(null) : Array.isArray(subject) ? [] : {}
  Reflect.set(blank, INSPECT, () => subject)
  return blank
}
