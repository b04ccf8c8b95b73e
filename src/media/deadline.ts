import { type Service, UnavailableError } from '../errors.ts'

/** Settles as `work` does, or throws UnavailableError in time. Bindings take no abort signal. */
export async function withDeadline<T>(
  service: Service,
  timeoutMs: number,
  work: Promise<T>,
): Promise<T> {
  const { promise: deadline, reject } = Promise.withResolvers<never>()
  const timer = setTimeout(() => {
    reject(new UnavailableError(service, { cause: new Error(`No answer in ${timeoutMs} ms`) }))
  }, timeoutMs)

  try {
    return await Promise.race([work, deadline])
  } finally {
    clearTimeout(timer)
  }
}
