import { codeOf, type ErrorCode } from '../errors.ts'
import { intercept } from './intercept.ts'
import { chained } from './results.ts'

/**
 * One finished call. It holds no argument, result or error message, so it is safe to log whole.
 *
 * @example
 * const record: CallRecord = { method: 'mail.send', durationMs: 12, outcome: 'ok' }
 */
export interface CallRecord {
  /** `repository.method` */
  readonly method: string
  readonly durationMs: number
  readonly outcome: 'ok' | ErrorCode
}

export interface LoggedOptions {
  readonly name: string
  onCall(record: CallRecord): void
}

/**
 * Reports each async call when it ends. Make it the outermost proxy, so that it sees refusals too.
 *
 * @example
 * const mail = logged(mailer, { name: 'mail', onCall: (record) => console.log(record) })
 */
export function logged<Subject extends object>(
  subject: Subject,
  { name, onCall }: LoggedOptions,
): Subject {
  async function observe(method: string, startedAt: number, call: unknown): Promise<unknown> {
    let outcome: CallRecord['outcome'] = 'ok'
    try {
      return await call
    } catch (error) {
      outcome = codeOf(error)
      throw error
    } finally {
      onCall({ method: `${name}.${method}`, durationMs: performance.now() - startedAt, outcome })
    }
  }

  return intercept(subject, ({ method, proceed }) => {
    const startedAt = performance.now()
    const result = proceed()

    if (!(result instanceof Promise)) return result
    return chained(result, (call) => observe(method, startedAt, call))
  })
}
