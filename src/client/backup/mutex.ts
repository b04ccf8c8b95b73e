import { untilAborted } from '../request/abort.ts'

/** One holder at a time, in the order of asking. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve()

  /** Gives the function that ends the turn. */
  async turn(signal?: AbortSignal): Promise<() => void> {
    const earlier = this.#last
    let endTurn = (): void => {}
    const ended = new Promise<void>((resolve) => {
      endTurn = resolve
    })
    this.#last = earlier.then(() => ended)

    try {
      await untilAborted(earlier, signal)
      return endTurn
    } catch (error) {
      endTurn()
      throw error
    }
  }

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    const endTurn = await this.turn()
    return work().finally(endTurn)
  }
}
