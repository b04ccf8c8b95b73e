/** How often a claim renews its lease, and checks its timeout. */
const HEARTBEAT_MS = 500

/**
 * The runtime can cancel a request without running its `finally`. Its timers stop too, so a claim
 * that has not been renewed for this long is released.
 */
const LEASE_MS = 5000

/** For each holder. A request that waits takes memory too, such as its parsed body. */
const MAX_QUEUE_LENGTH = 256

interface Demand {
  /** The permits that a claim asks for. */
  readonly wanted: number
  /** The permits that its holder has already. */
  readonly held: number
  /** The permits that all holders have together. */
  readonly used: number
}

interface SemaphoreOptions {
  canGrant(demand: Demand): boolean
  /** How long a claim may wait in a queue that does not move. */
  readonly timeoutMs: number
  /** What to throw after that, or when the queue is full. */
  busyError(): Error
}

interface Claim {
  readonly permits: number
  readonly granted: PromiseWithResolvers<void>
  renewedAt: number
}

interface Holder {
  readonly name: string
  readonly running: Set<Claim>
  readonly queue: Set<Claim>
  held: number
  /** When a claim of theirs was last granted. */
  servedAt: number
}

/**
 * Shares permits, such as bytes of memory, between the requests of an isolate. Each holder, usually
 * a user, has a queue of their own. The queues are served round-robin, so a long one delays nobody else.
 * A newcomer joins at the front of the round, ahead of any crowd whose senders have stalled.
 */
export class Semaphore {
  readonly #options: SemaphoreOptions
  /** In the order in which they will be served. */
  #holders: Holder[] = []
  #used = 0
  #leasesCheckedAt = 0

  constructor(options: SemaphoreOptions) {
    this.#options = options
  }

  /** Whether someone who has no permits is waiting for those of others. */
  get isCrowded(): boolean {
    return this.#holders.some(({ held, queue }) => held === 0 && queue.size > 0)
  }

  /** Waits for the permits, and holds them while `work` runs. With a timeout of 0 it never waits. */
  async run<Result>(
    name: string,
    permits: number,
    work: () => Promise<Result>,
    timeoutMs: number = this.#options.timeoutMs,
  ): Promise<Result> {
    this.#releaseExpired()
    const holder = this.#holderNamed(name)
    if (holder.queue.size >= MAX_QUEUE_LENGTH) throw this.#options.busyError()

    const queuedAt = performance.now()
    const claim: Claim = { permits, granted: Promise.withResolvers(), renewedAt: queuedAt }
    holder.queue.add(claim)
    this.#grantNext(holder)

    // Each claim has a timer of its own, so that it does not depend on another request's life.
    const heartbeat = (): void => {
      claim.renewedAt = performance.now()
      this.#releaseExpired()

      const waitedMs = claim.renewedAt - Math.max(queuedAt, holder.servedAt)
      const hasTimedOut = !holder.running.has(claim) && waitedMs >= timeoutMs
      if (hasTimedOut) claim.granted.reject(this.#options.busyError())
    }
    const timer = setInterval(heartbeat, HEARTBEAT_MS)

    try {
      heartbeat()
      await claim.granted.promise
      return await work()
    } finally {
      clearInterval(timer)
      this.#release(holder, claim)
      this.#grantQueued()
    }
  }

  #holderNamed(name: string): Holder {
    const known = this.#holders.find((holder) => holder.name === name)
    if (known) return known

    const holder: Holder = { name, running: new Set(), queue: new Set(), held: 0, servedAt: 0 }
    this.#holders = [holder, ...this.#holders]
    return holder
  }

  /** Grants the holder's oldest claim that fits, if there is one. */
  #grantNext(holder: Holder): boolean {
    const { held, queue, running } = holder
    const claim = [...queue].find(({ permits }) =>
      this.#options.canGrant({ wanted: permits, held, used: this.#used }),
    )
    if (!claim) return false

    queue.delete(claim)
    running.add(claim)
    holder.held += claim.permits
    holder.servedAt = performance.now()
    this.#used += claim.permits
    claim.granted.resolve()
    return true
  }

  /** Grants one claim of each holder, round after round, until none fits. */
  #grantQueued(): void {
    let served = this.#holders
    while (served.length > 0) served = served.filter((holder) => this.#grantNext(holder))
  }

  #release(holder: Holder, claim: Claim): void {
    if (holder.running.delete(claim)) {
      holder.held -= claim.permits
      this.#used -= claim.permits
    } else if (!holder.queue.delete(claim)) {
      // Its lease has expired, and it was released then.
      return
    }

    // The holder goes to the back of the round, or is forgotten if they have no other claim.
    this.#holders = this.#holders.filter((other) => other !== holder)
    if (holder.running.size + holder.queue.size > 0) this.#holders.push(holder)
  }

  #releaseExpired(): void {
    const now = performance.now()
    if (now - this.#leasesCheckedAt < HEARTBEAT_MS) return
    this.#leasesCheckedAt = now

    for (const holder of this.#holders) {
      const claims = [...holder.running, ...holder.queue]
      const expired = claims.filter(({ renewedAt }) => now - renewedAt >= LEASE_MS)
      for (const claim of expired) this.#release(holder, claim)
    }
    this.#grantQueued()
  }
}
