/** How often each claim shows that its request is alive, and looks at the line. */
const TICK_MS = 500

/**
 * The runtime can cancel a request without running its `finally`. Its timers stop too, so a claim
 * that has not ticked for this long is dropped.
 */
const DEAD_AFTER_MS = 5000

/** However well the line moves, nobody waits longer than this many times `patienceMs`. */
const MAX_PATIENCES = 6

/** A request that waits holds memory too, such as its parsed body. */
const MAX_WAITING = 256

interface Demand {
  /** What this work needs. */
  readonly size: number
  /** What its holder has already. */
  readonly held: number
  /** What all the holders have together. */
  readonly used: number
}

interface LineOptions {
  mayStart(demand: Demand): boolean
  /** How long work waits while the line does not move for it. */
  readonly patienceMs: number
  /** What to throw after that. */
  refusal(): Error
}

interface Claim {
  readonly size: number
  start(): void
  tickedAt: number
}

interface Holder {
  readonly running: Set<Claim>
  readonly waiting: Set<Claim>
  held: number
  lastEndedAt: number
}

/**
 * Shares something between the requests of an isolate: its memory, or a turn. Whoever holds least
 * goes first. No request depends on another's life, since each watches the line on its own timer.
 */
export class Semaphore {
  readonly #holders = new Map<string, Holder>()
  readonly #options: LineOptions
  #used = 0
  #lastEndedAt = 0
  #checkedAt = 0

  constructor(options: LineOptions) {
    this.#options = options
  }

  /** Whether someone waits who holds nothing, and so is kept waiting by others. */
  get isCrowded(): boolean {
    return [...this.#holders.values()].some(({ held, waiting }) => held === 0 && waiting.size > 0)
  }

  /** Waits until `size` can be given to this holder, and holds it while `work` runs. */
  async run<Result>(
    name: string,
    size: number,
    work: () => Promise<Result>,
    patienceMs: number = this.#options.patienceMs,
  ): Promise<Result> {
    if (this.#holders.get(name)?.waiting.size === MAX_WAITING) throw this.#options.refusal()

    const turn = Promise.withResolvers<void>()
    const joinedAt = performance.now()
    const claim: Claim = { size, start: turn.resolve, tickedAt: joinedAt }
    const holder = this.#join(name, claim)

    const lookAtLine = (): void => {
      const now = performance.now()
      claim.tickedAt = now
      this.#dropDead(now)

      // Whoever holds nothing waits for others. Anyone else waits for work of their own.
      const movedAt = holder.held === 0 ? this.#lastEndedAt : holder.lastEndedAt
      const isStuck = now - Math.max(joinedAt, movedAt) >= patienceMs
      const hasWaitedLong = now - joinedAt >= MAX_PATIENCES * patienceMs
      const mustLeave = isStuck || hasWaitedLong || !holder.waiting.has(claim)
      if (mustLeave && !holder.running.has(claim)) turn.reject(this.#options.refusal())
    }
    const ticker = setInterval(lookAtLine, TICK_MS)

    try {
      lookAtLine()
      await turn.promise
      return await work()
    } finally {
      clearInterval(ticker)
      this.#leave(name, holder, claim)
      this.#startWaiting()
    }
  }

  #join(name: string, claim: Claim): Holder {
    const holder = this.#holders.get(name) ?? {
      running: new Set(),
      waiting: new Set(),
      held: 0,
      lastEndedAt: 0,
    }
    this.#holders.set(name, holder)

    holder.waiting.add(claim)
    this.#startNextOf(holder)
    return holder
  }

  #leave(name: string, holder: Holder, claim: Claim): void {
    holder.waiting.delete(claim)
    if (holder.running.delete(claim)) {
      holder.held -= claim.size
      holder.lastEndedAt = performance.now()
      this.#lastEndedAt = holder.lastEndedAt
      this.#used -= claim.size
    }

    const isIdle = holder.running.size + holder.waiting.size === 0
    if (isIdle && this.#holders.get(name) === holder) this.#holders.delete(name)
  }

  /**
   * Those who hold the same take turns. Of those who have had no turn, the newest goes first, since
   * its client is the likeliest to be still there.
   */
  #startWaiting(): void {
    let hasStarted = true
    while (hasStarted) {
      const waiting = [...this.#holders.values()].filter(({ waiting }) => waiting.size > 0)
      const inOrder = waiting
        .reverse()
        .sort((a, b) => a.held - b.held || a.lastEndedAt - b.lastEndedAt)
      hasStarted = inOrder.some((holder) => this.#startNextOf(holder))
    }
  }

  /** Starts the holder's oldest claim that fits, if one does. */
  #startNextOf(holder: Holder): boolean {
    const { held, waiting, running } = holder
    const used = this.#used
    const claim = [...waiting].find(({ size }) => this.#options.mayStart({ size, held, used }))
    if (!claim) return false

    waiting.delete(claim)
    running.add(claim)
    holder.held += claim.size
    this.#used += claim.size
    claim.start()
    return true
  }

  #dropDead(now: number): void {
    if (now - this.#checkedAt < TICK_MS) return
    this.#checkedAt = now

    for (const [name, holder] of this.#holders) {
      const claims = [...holder.running, ...holder.waiting]
      const dead = claims.filter(({ tickedAt }) => now - tickedAt >= DEAD_AFTER_MS)
      for (const claim of dead) this.#leave(name, holder, claim)
    }
    this.#startWaiting()
  }
}
