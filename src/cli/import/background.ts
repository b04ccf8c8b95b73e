const AT_ONCE = 8

/** Work that the uploads do not wait for, unless too much of it has piled up. */
export class Background {
  readonly #running = new Set<Promise<void>>()
  readonly #errors: unknown[] = []

  /** Resolves once the work has begun. Throws if earlier work has failed. */
  async start(work: () => Promise<void>): Promise<void> {
    while (this.#running.size >= AT_ONCE) await Promise.race(this.#running)
    this.#throwIfFailed()

    const running: Promise<void> = work()
      .catch((error: unknown) => void this.#errors.push(error))
      .finally(() => this.#running.delete(running))
    this.#running.add(running)
  }

  async finish(): Promise<void> {
    await Promise.all(this.#running)
    this.#throwIfFailed()
  }

  #throwIfFailed(): void {
    if (this.#errors.length > 0) throw this.#errors[0]
  }
}
