import { setTimeout as sleep } from 'node:timers/promises'

/** One round trip from the Worker to a service. */
export interface Call {
  /** Neon: `query`, `batch`. Upstash: `evalsha`, `get`… R2: `put`, `uploadPart`… Images: `output`, `info`. */
  operation: string
  /** The SQL, the Redis commands with their arguments, or the R2 keys. */
  text: string
  /** Neon: `{ query, params }` of each statement. */
  statements?: { query: string; params: unknown[] }[]
  /** Upstash: each command. */
  commands?: unknown[][]
  /** R2: the first key, and the options (`range`, `prefix`…). */
  key?: string
  options?: object
}

/**
 * Picks calls: all by default, or by operation (`'put'`), by text (`/insert into/`), by a predicate,
 * or by an object. `nth` takes only the nth match from now on, counting from 1; `times`, the first few.
 */
export type Match =
  | string
  | RegExp
  | ((call: Call) => boolean)
  | { operation?: string; text?: string | RegExp; nth?: number; times?: number }

export interface Fault {
  /** How many calls it has met. */
  readonly hits: number
  /** Resolves when it first takes hold of a call. */
  readonly reached: Promise<Call>
  /** Ends the fault, and lets any held call go on. */
  release(): void
}

/** What `answer` makes a service say. A gateway uses `status` and `body`; a binding throws the rest. */
export interface Answer {
  status?: number
  body?: unknown
  message?: string
  code?: number
}

/** A failure of R2 that the Worker retries. It takes an injected one without an answer as final. */
export const CONNECTION_LOST: Answer = { message: 'Network connection lost.' }

class InjectedFailure extends Error {
  answer?: Answer

  constructor(answer?: Answer) {
    super(answer?.message ?? 'An injected failure.')
    this.answer = answer
  }
}

/** Records the calls to one service, and makes chosen ones go wrong. */
export class Boundary {
  /** Every call that arrived, faulted ones included. */
  readonly calls: Call[] = []
  #faults = new Set()

  count(match?: Match): number {
    return this.calls.filter(matcher(match)).length
  }

  /** The connection breaks before the call has any effect. */
  fail(match?: Match): Fault {
    return this.#add(match, ({ reach }) => {
      reach()
      throw new InjectedFailure()
    })
  }

  /** The call takes effect, and then the connection breaks, or the service gives `answer`. */
  loseReply(match?: Match, answer?: Answer): Fault {
    return this.#add(match, async ({ perform, reach }) => {
      await perform()
      reach()
      throw new InjectedFailure(answer)
    })
  }

  /** The service answers an error, with no effect: `{ status: 400, message: 'ERR max requests…' }`. */
  answer(answer: Answer, match?: Match): Fault {
    return this.#add(match, ({ reach }) => {
      reach()
      throw new InjectedFailure(answer)
    })
  }

  /** The call gets no answer and never takes effect. On release it fails, with any `answer`. */
  hang(match?: Match, answer?: Answer): Fault {
    return this.#add(match, async ({ reach, released }) => {
      reach()
      await released
      throw new InjectedFailure(answer)
    })
  }

  /** The call waits, and takes effect on release. */
  hold(match?: Match): Fault {
    return this.#add(match, async ({ perform, reach, released }) => {
      reach()
      await released
      return perform()
    })
  }

  /** The call takes effect, and its reply waits for the release. */
  holdReply(match?: Match): Fault {
    return this.#add(match, async ({ perform, reach, released }) => {
      const reply = await perform()
      reach()
      await released
      return reply
    })
  }

  delay(ms: number, match?: Match): Fault {
    return this.#add(match, async ({ perform, reach }) => {
      reach()
      await sleep(ms)
      return perform()
    })
  }

  /** Empties `calls`. */
  forget(): void {
    this.calls.length = 0
  }

  /** Releases every fault. */
  heal(): void {
    for (const fault of this.#faults) fault.release()
  }

  /** For the harness: passes a call through the oldest fault that wants it. */
  async cross(call: Call, perform) {
    this.calls.push(call)
    const [fault] = [...this.#faults].filter((candidate) => candidate.wants(call))

    return fault ? fault.apply(call, perform) : perform()
  }

  #add(match: Match | undefined, behave): Fault {
    const reached = Promise.withResolvers<Call>()
    const released = Promise.withResolvers<void>()

    const fault = {
      hits: 0,
      reached: reached.promise,
      wants: matcher(match),
      apply(call, perform) {
        fault.hits++
        return behave({ perform, reach: () => reached.resolve(call), released: released.promise })
      },
      release: () => {
        this.#faults.delete(fault)
        released.resolve()
      },
    }

    this.#faults.add(fault)
    return fault
  }
}

function matcher(match: Match = {}): (call: Call) => boolean {
  if (typeof match === 'function') return match
  if (typeof match === 'string') return matcher({ operation: match })
  if (match instanceof RegExp) return matcher({ text: match })

  const { operation, text = '', nth, times = Infinity } = match
  let seen = 0

  return (call) => {
    const hasText =
      typeof text === 'string' ? call.text.includes(text) : call.text.search(text) >= 0
    if (!hasText || (operation && operation !== call.operation)) return false

    seen++
    return nth ? seen === nth : seen <= times
  }
}

/** Puts a boundary in front of a gateway. `describe` turns a request's JSON into a Call. */
export function behind(boundary: Boundary, gateway, describe: (body) => Call) {
  return {
    async handle(request) {
      try {
        return await boundary.cross(describe(request.body), () => gateway.handle(request))
      } catch (error) {
        if (!error.answer) throw error

        const { status = 500, message = 'injected error', code } = error.answer
        return { status, body: error.answer.body ?? { message, error: message, code } }
      }
    },
    close() {
      boundary.heal()
      return gateway.close()
    },
  }
}
