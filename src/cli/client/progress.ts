import type { Wait } from '../../client/index.ts'
import { printable } from '../../lib/inert-text.ts'

const BAR_WIDTH = 24

/** Where a line cannot be redrawn, a countdown speaks once in this many seconds. */
const LOGGED_SECONDS = 10

/** And the bar is printed once for this many photos. */
const LOGGED_PHOTOS = 100

const CLEAR_LINE = '\r\x1b[K'

/** Counts what becomes of each file, and shows it: a live bar on a terminal, else plain lines. */
export class Progress<Outcome extends string = string> {
  readonly #output: NodeJS.WriteStream
  readonly #counts = new Map<Outcome | 'failed', number>()
  #total = 0
  #note = ''
  #secondsLeft = 0
  #ticker: NodeJS.Timeout | undefined

  constructor(output: NodeJS.WriteStream) {
    this.#output = output
  }

  /** Whether every photo has been dealt with, and none has failed. */
  get isComplete(): boolean {
    return this.countOf('failed') === 0 && this.left === 0
  }

  get left(): number {
    return this.#total - this.#done()
  }

  countOf(outcome: Outcome | 'failed'): number {
    return this.#counts.get(outcome) ?? 0
  }

  /** More photos have been found. */
  expect(count = 1): void {
    this.#total += count
    this.#redraw()
  }

  count(outcome: Outcome | 'failed'): void {
    this.#counts.set(outcome, this.countOf(outcome) + 1)
    this.#redraw()

    if (!this.#output.isTTY && this.#done() % LOGGED_PHOTOS === 0) this.#say(this.#line())
  }

  fail(path: string, reason: string): void {
    this.#say(`Failed: ${path}: ${reason}`)
    this.count('failed')
  }

  /** Names something that is not done, and is no failure either. */
  leaveBehind(path: string, reason: string): void {
    this.#say(`Left behind: ${path}: ${reason}`)
  }

  /** Of waits that overlap, the one that ends last is shown. */
  countDown({ seconds, error }: Wait): void {
    if (Math.ceil(seconds) <= this.#secondsLeft) return

    const reason =
      error.status === 429 ? 'The rate limit is reached' : 'The server is not answering'
    const show = (left: number, isFirst = false): void => {
      this.#secondsLeft = left
      this.#note = left > 0 ? `${reason}; going on in ${left} s` : ''
      this.#redraw()

      const isLogged = isFirst || left % LOGGED_SECONDS === 0
      if (left === 0) clearInterval(this.#ticker)
      else if (isLogged && !this.#output.isTTY) this.#say(this.#line())
    }

    clearInterval(this.#ticker)
    this.#ticker = setInterval(() => show(this.#secondsLeft - 1), 1000).unref()
    show(Math.ceil(seconds), true)
  }

  /** Takes the bar away. */
  finish(): void {
    clearInterval(this.#ticker)
    if (this.#output.isTTY) this.#output.write(CLEAR_LINE)
  }

  #done(): number {
    return [...this.#counts.values()].reduce((sum, count) => sum + count, 0)
  }

  #line(): string {
    const filled = Math.floor((BAR_WIDTH * this.#done()) / Math.max(this.#total, 1))
    const bar = '#'.repeat(filled).padEnd(BAR_WIDTH, '-')
    return `[${bar}] ${this.#done()}/${this.#total}  ${this.#note}`.trimEnd()
  }

  #redraw(): void {
    const { isTTY, columns } = this.#output
    if (isTTY) this.#output.write(CLEAR_LINE + this.#line().slice(0, (columns || 80) - 1))
  }

  #say(text: string): void {
    const start = this.#output.isTTY ? CLEAR_LINE : ''
    this.#output.write(`${start}${printable(text)}\n`)
  }
}

/** `3 uploaded, 1 failed`. The first two counts are always given, and the others unless they are 0. */
export function summaryOf(counts: readonly (readonly [count: number, label: string])[]): string {
  const shown = counts.filter(([count], index) => index < 2 || count > 0)
  return shown.map((part) => part.join(' ')).join(', ')
}
