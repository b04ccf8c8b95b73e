// Start here for webhooks. The change feed already has every write in commit order, whichever code
// made it, so there is no table of events. A trigger notes in the outbox that a user is owed a
// message. This file leases that row, posts the next page of the user's feed, and moves the row on.
//
// after-writes.ts   calls `afterRequest`, once a request that may have written has its answer
// outbox.ts         the statements; the triggers are in drizzle/, in the migration "webhooks"
// messages.ts       turns a row into a message
// receiver.ts       signs and posts one

import type { WebhookSettings } from '../config/config.ts'
import type { FeedSource } from '../config/feature.ts'
import { BusyError, describeFailure, summarizeFailure } from '../errors.ts'
import { inBatches, type LoopBounds } from '../lib/batches.ts'
import { MiB } from '../lib/bytes.ts'
import { log } from '../lib/log.ts'
import { Semaphore } from '../lib/semaphore.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { Database } from '../repository/drizzle/database.ts'
import { backOffMs } from './back-off.ts'
import { messageBody, messagesFrom, type NextMessage } from './messages.ts'
import { Outbox, type Pending } from './outbox.ts'
import type { OutboxRow } from './outbox-table.ts'
import { ANSWER_TIMEOUT_MS, postMessage, type SendFailure } from './receiver.ts'

/** A Worker may wait on six connections at once, so this leaves room for Postgres. */
const USERS_AT_ONCE = 4

/** Cloudflare ends a request 30 s after its answer, and the last try may take 15 s of those. */
const AFTER_A_REQUEST: LoopBounds = { batches: 100, ms: 12_000 }

/** For each of the job's senders. Together they post 1,000 messages, in 4,000 subrequests. */
const IN_THE_JOB: LoopBounds = { batches: 250, ms: 90_000 }

/** How soon a request looks again at a row that another has leased. It doubles each time. */
const FIRST_LOOK_MS = 100

/** What messages that wait for an answer may hold in an isolate, and the least that each counts. */
const MAX_BYTES_IN_FLIGHT = 8 * MiB
const LEAST_MESSAGE_BYTES = 32_000

const TOO_LARGE = 413

/** Make one for the isolate. */
export class WebhookSender {
  readonly #settings: WebhookSettings
  readonly #outbox: Outbox
  readonly #nextMessage: NextMessage

  /** It is apart from the users' memory budget, so a receiver that hangs makes no request wait. */
  readonly #memory = new Semaphore({
    canGrant: ({ wanted, used }) => used === 0 || used + wanted <= MAX_BYTES_IN_FLIGHT,
    timeoutMs: 0,
    busyError: () => new BusyError('Too many messages are waiting for the receiver.'),
  })

  constructor(
    settings: WebhookSettings,
    db: Database,
    sources: readonly FeedSource[],
    links: ImageLinks,
  ) {
    this.#settings = settings
    this.#outbox = new Outbox(db)
    this.#nextMessage = messagesFrom(db, sources, links)
  }

  /**
   * Serves the caller, and beside them a few others who are due. The newest come first, which finds
   * the user whom an operator has just changed, however long the backlog.
   */
  async afterRequest(userId: string | undefined): Promise<void> {
    const userIds = await this.#outbox.usersToServe(userId, USERS_AT_ONCE - 1).catch(logError)
    await Promise.all((userIds ?? []).map((id) => this.#serve(id).catch(logError)))
  }

  /** For the job. Users take turns, one message each, and the longest wait comes first. */
  async sendWhatIsDue(): Promise<void> {
    const sendInTurn = () =>
      inBatches(IN_THE_JOB, async () => {
        const row = await this.#outbox.leaseOldest()
        if (row) await this.#try(row)
        return { count: 1, isLast: !row }
      }).catch(logError)

    await Promise.all(Array.from({ length: USERS_AT_ONCE }, sendInTurn))
  }

  ping(): Promise<SendFailure | null> {
    return postMessage(this.#settings, messageBody('ping', new Date(), {}))
  }

  /** Sends until the user is owed nothing, or time is up. */
  async #serve(userId: string): Promise<void> {
    const endAt = Date.now() + AFTER_A_REQUEST.ms
    const waitForTurn = turnWaiter(endAt)
    let goesOn = true

    for (let round = 0; goesOn && round < AFTER_A_REQUEST.batches && Date.now() < endAt; round++) {
      const { leased, pending } = await this.#outbox.lease(userId)

      if (leased) goesOn = await this.#try(leased)
      else goesOn = pending !== undefined && (await waitForTurn(pending))
    }
  }

  /** One try at a leased row's next message. It ends the lease, and tells whether more is owed. */
  async #try(row: OutboxRow): Promise<boolean> {
    // The clock starts before the feed is read, so that nothing is posted after the lease has ended.
    const deadline = AbortSignal.timeout(ANSWER_TIMEOUT_MS)
    let failure: SendFailure | null

    try {
      const { body, changeCount, progress } = await this.#nextMessage(row)
      failure = body === null ? null : await this.#post(row.userId, body, deadline)
      if (failure === null) return await this.#outbox.acknowledge(row, progress)

      if (failure.status === TOO_LARGE && changeCount > 1) {
        await this.#outbox.shorten(row, Math.floor(changeCount / 2))
        return true
      }
    } catch (error) {
      logError(error)
      failure = { status: null, reason: summarizeFailure(error) }
    }

    const delayMs = backOffMs(row.failures, failure.retryAfterMs)
    // The reason stays out of the log, since a receiver's answer may quote a user's text.
    log('warn', 'webhook_failed', { user: row.userId, status: failure.status, delayMs })
    await this.#outbox.postpone(row, delayMs, failure.reason)
    return true
  }

  #post(userId: string, body: string, deadline: AbortSignal): Promise<SendFailure | null> {
    const bytes = Math.max(body.length, LEAST_MESSAGE_BYTES)
    return this.#memory.run(userId, bytes, () => postMessage(this.#settings, body, deadline))
  }
}

/**
 * Gives a function that waits on a row which is not due, and tells whether to look at it again.
 * Another request that has the lease may run out of time before it comes to our change. So we stay
 * until `endAt`, or until a later writer does that instead.
 */
function turnWaiter(endAt: number): (pending: Pending) => Promise<boolean> {
  let lookAgainMs = FIRST_LOOK_MS
  let seen: Pending | undefined

  return async (pending) => {
    const hasLaterWriter = seen !== undefined && pending.lastChange > seen.lastChange
    const waitMs = pending.failures > 0 ? pending.dueInMs : lookAgainMs
    if (hasLaterWriter || Date.now() + waitMs >= endAt) return false

    seen = pending
    lookAgainMs *= 2
    await scheduler.wait(waitMs)
    return true
  }
}

/** Nothing is lost by such an error: the row stays, and is due again when its lease ends. */
function logError(error: unknown): undefined {
  log('error', 'webhook_error', { failure: describeFailure(error) })
}
