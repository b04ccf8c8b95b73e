// A proxy that has to wait cannot return what the method returns. These keep the difference small.
import { standIn } from './stand-in.ts'

/** An SDK's promise may be more: `withResponse()`, or a `then` that starts reading the body. */
export function isPlainPromise(value: unknown): value is Promise<unknown> {
  return (
    value instanceof Promise &&
    Object.getPrototypeOf(value) === Promise.prototype &&
    Object.getOwnPropertyNames(value).length === 0
  )
}

/** `chain(promise)`. Any but a plain promise keeps its members, and is chained only once awaited. */
export function chained(
  promise: Promise<unknown>,
  chain: (promise: Promise<unknown>) => Promise<unknown>,
): Promise<unknown> {
  if (isPlainPromise(promise)) {
    return isAsyncIterable(promise) ? iterable(chain(promise), () => promise) : chain(promise)
  }

  let next: Promise<unknown> | undefined
  return standIn(promise, (key) => {
    const isAwaiting = key === 'then' || key === 'catch' || key === 'finally'
    if (isAwaiting) next ??= chain(promise)

    const holder = isAwaiting ? next : promise
    const member = Reflect.get(holder as object, key)
    return typeof member === 'function' && key !== 'constructor' ? member.bind(holder) : member
  })
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof (value as Partial<AsyncIterable<unknown>>)?.[Symbol.asyncIterator] === 'function'
}

/** Lets `for await` run over a promise: over the `source` that it stands for, or else its value. */
function iterable(promise: Promise<unknown>, source: () => unknown): Promise<unknown> {
  async function* iterate(): AsyncGenerator<unknown> {
    const value = await promise
    const original = source()
    yield* isAsyncIterable(original) ? original : (value as AsyncIterable<unknown>)
  }
  return Object.defineProperty(promise, Symbol.asyncIterator, {
    value: iterate,
    configurable: true,
  })
}

type Call = () => unknown

/**
 * Gives the call to `around`. Nothing shows beforehand that a method such as an SDK's `list()` is
 * meant for `for await`, so any promise that `around` puts in its place can be used that way.
 */
export function aroundCall(call: Call, around: (call: Call) => unknown): unknown {
  let returned: unknown
  const result = around(() => {
    returned = call()
    return returned
  })

  return result !== returned && isPlainPromise(result) ? iterable(result, () => returned) : result
}

/** For an async generator, what `around` is given to make or to refuse is the first step. */
export async function* aroundFirstStep(
  call: Call,
  around: (call: Call) => unknown,
): AsyncGenerator {
  const generator = call() as AsyncGenerator
  let isFirst = true

  const steps: AsyncIterator<unknown> = {
    async next(sent) {
      if (!isFirst) return generator.next(sent)
      isFirst = false
      return (await around(() => generator.next())) as IteratorResult<unknown>
    },
    return: (value) => generator.return(value),
    throw: (error) => generator.throw(error),
  }
  return yield* { [Symbol.asyncIterator]: () => steps }
}
