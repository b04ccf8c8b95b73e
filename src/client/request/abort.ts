// React Native's AbortSignal has no `reason`, `throwIfAborted`, `any` or `timeout`.

export function abortErrorOf(signal: AbortSignal): unknown {
  return signal.reason ?? Object.assign(new Error('It was aborted.'), { name: 'AbortError' })
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortErrorOf(signal)
}

/** They share one real listener, since Node warns of a leak at more than ten. */
const listenersOf = new WeakMap<AbortSignal, Set<() => void>>()

/** Calls `listener` on an abort, also one in the past. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener()
  if (!signal || signal.aborted) return () => {}

  const listeners = listenersOf.get(signal) ?? new Set()
  if (!listenersOf.has(signal)) {
    listenersOf.set(signal, listeners)
    signal.addEventListener('abort', () => {
      for (const each of listeners) each()
    })
  }
  listeners.add(listener)
  return () => listeners.delete(listener)
}

/** Stops waiting for `work` at an abort, whether or not the work itself stops. */
export function untilAborted<Result>(
  work: Promise<Result>,
  signal: AbortSignal | undefined,
): Promise<Result> {
  if (!signal) return work

  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(abortErrorOf(signal)))
    work.then(resolve, reject).finally(stopListening)
  })
}

/** A timer that is any longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

export function sleep(seconds: number, signal: AbortSignal | undefined): Promise<void> {
  let timer: ReturnType<typeof setTimeout>
  const elapsed = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, Math.min(seconds * 1000, LONGEST_TIMER_MS))
  })
  return untilAborted(elapsed, signal).finally(() => clearTimeout(timer))
}
