import type { FstopError } from '../fstop-error.ts'
import { sleep } from './abort.ts'
import { type Answer, errorOf, retryAfterOf } from './answer.ts'

const LONGEST_BACK_OFF_SECONDS = 30

export interface Wait {
  readonly seconds: number
  /** What is being waited out. Its `status` is 429 for a rate limit. */
  readonly error: FstopError
}

export interface RetryOptions {
  /** Tries of one request while the network or the server fails. A 429 does not count as one. */
  readonly tries: number
  /** If the server asks for a longer wait, its answer is final. */
  readonly maxWaitSeconds?: number
  readonly signal?: AbortSignal
  readonly onWait?: (wait: Wait) => void
}

/** Whether the same request may pass later. 423 is how a tus `HEAD` says so. */
export function isTransient({ status }: Answer): boolean {
  return status >= 500 || [0, 408, 423, 429].includes(status)
}

/** The failures in a row of one piece of work, and the waits after them. */
export class Retries {
  readonly #options: RetryOptions
  #failures = 0
  #waits = 0

  constructor(options: RetryOptions) {
    this.#options = options
  }

  /** The work has got further, so it has all its tries again. */
  reset(): void {
    this.#failures = 0
    this.#waits = 0
  }

  /** Waits as long as the server asks, or else longer each time. Gives false to give up. */
  async waitAfter(answer: Answer): Promise<boolean> {
    const { tries, maxWaitSeconds = Infinity, signal, onWait } = this.#options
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

/** Gives the first answer that is not transient, or else the last. */
export async function withRetries<Result extends Answer>(
  send: () => Promise<Result>,
  options: RetryOptions,
): Promise<Result> {
  const retries = new Retries(options)

  while (true) {
    const answer = await send()
    if (!isTransient(answer) || !(await retries.waitAfter(answer))) return answer
  }
}
