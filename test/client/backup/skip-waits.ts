/**
 * An `onProgress` under which a wait lasts only as long as `during` takes. A run reports each wait
 * just before it sets the timer, so that is the one timer which is replaced.
 */
export function skipWaits(during = (_wait) => undefined) {
  return (progress) => {
    if (progress.type !== 'waiting') return

    const { setTimeout } = globalThis
    globalThis.setTimeout = (resume) => {
      globalThis.setTimeout = setTimeout
      Promise.resolve(progress).then(during).then(resume)
    }
  }
}
