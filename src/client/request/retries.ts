import { FstopError, messageOf } from '../fstop-error.ts'
import { sleep, throwIfAborted } from './abort.ts'
import { type Answer, errorOf, isForeign, retryAfterOf } from './answer.ts'

const LONGEST_BACK_OFF_SECONDS = 30

/** Half a minute's worth, for trouble that may pass but may as well be a mistake in the app. */
export const FEW_TRIES = 6

export interface Wait {
  readonly seconds: number
  /** What is being waited out. Its `status` is 429 for a rate limit. */
  readonly error: FstopError
}

export interface RetryOptions {
  /** Tries of one request while the network or the server fails. A 429 does not count as one. */
  readonly tries: number
  /** Tries while a hotel's sign-in page or the like answers in fstop's place. One by default. */
  readonly foreignTries?: number
  /** If the server asks for a longer wait, its answer is final. */
  readonly maxWaitSeconds?: number
  readonly signal?: AbortSignal
  readonly onWait?: (wait: Wait) => void
}

/** Whether the same request may pass later. 423 is how a tus `HEAD` says so. */
function isTransient({ status }: Answer): boolean {
  return status >= 500 || [0, 408, 423, 429].includes(status)
}

/** The failures in a row of one piece of work, and the waits after them. */
export class Retries {
  readonly #options: RetryOptions
  #failures = 0
  #foreignAnswers = 0
  #waits = 0

  constructor(options: RetryOptions) {
    this.#options = options
  }

  /** The work has got further, so it has all its tries again. */
  reset(): void {
    this.#failures = 0
    this.#foreignAnswers = 0
    this.#waits = 0
  }

  /** Waits as long as the server asks, or else longer each time. Gives false if it is final. */
  async waitAfter(answer: Answer): Promise<boolean> {
    const { tries, foreignTries = 1, maxWaitSeconds = Infinity, signal, onWait } = this.#options
    const mayPass =
      isTransient(answer) || (isForeign(answer) && ++this.#foreignAnswers < foreignTries)
    if (!mayPass) return false
    if (answer.status !== 429 && ++this.#failures >= tries) return false

    // The jitter keeps phones that lost the server together from all coming back together.
    const backOff = Math.min(2 ** this.#waits++, LONGEST_BACK_OFF_SECONDS) * (1 - Math.random() / 4)
    const seconds = retryAfterOf(answer) ?? backOff
    if (seconds > maxWaitSeconds) return false

    onWait?.({ seconds, error: errorOf(answer) })
    await sleep(seconds, signal)
    return true
  }
}

/** Gives the first answer that is final. */
export async function withRetries<Result extends Answer>(
  send: () => Promise<Result>,
  options: RetryOptions,
): Promise<Result> {
  const retries = new Retries(options)

  while (true) {
    const answer = await send()
    if (!(await retries.waitAfter(answer))) return answer
  }
}

/** An app's `getToken` may throw while the phone is offline. Its last error is passed on as it is. */
export async function retryingTokenErrors<Result>(
  work: () => Promise<Result>,
  options: RetryOptions,
): Promise<Result> {
  const retries = new Retries({ ...options, tries: Math.min(options.tries, FEW_TRIES) })

  while (true) {
    try {
      return await work()
    } catch (error) {
      throwIfAborted(options.signal)
      if (error instanceof FstopError) throw error

      const body = { code: 'network', detail: `getToken failed: ${messageOf(error)}` }
      if (!(await retries.waitAfter({ status: 0, headers: {}, body }))) throw error
    }
  }
}
