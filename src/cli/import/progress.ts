type Outcome = 'uploaded' | 'present' | 'deleted' | 'failed'

const BAR_WIDTH = 24

/** Where a line cannot be redrawn, a countdown speaks once in this many seconds. */
const LOGGED_SECONDS = 10

const CLEAR_LINE = '\r\x1b[K'

/** Counts what becomes of each file, and shows it: a live bar on a terminal, else plain lines. */
export class Progress {
  readonly #output: NodeJS.WriteStream
  readonly #counts: Record<Outcome, number> = { uploaded: 0, present: 0, deleted: 0, failed: 0 }
  #total = 0
  #passedOver = 0
  #note = ''

  constructor(output: NodeJS.WriteStream) {
    this.#output = output
  }

  /** Whether every photo is on the server, or was deleted there on purpose. */
  get isComplete(): boolean {
    return this.#counts.failed === 0 && this.#done() === this.#total
  }

  /** One more photo has been found. */
  expect(): void {
    this.#total += 1
    this.#redraw()
  }

  passOver(): void {
    this.#passedOver += 1
  }

  count(outcome: Outcome): void {
    this.#counts[outcome] += 1
    this.#redraw()
  }

  fail(path: string, reason: string): void {
    this.#say(`Failed: ${path}: ${reason}`)
    this.count('failed')
  }

  countdown(reason: string, secondsLeft: number, isFirst: boolean): void {
    this.#note = `${reason}; going on in ${secondsLeft} s`

    if (this.#output.isTTY) this.#redraw()
    else if (isFirst || secondsLeft % LOGGED_SECONDS === 0) this.#say(this.#line())
  }

  endCountdown(): void {
    this.#note = ''
    this.#redraw()
  }

  /** Takes the bar away, and returns the summary. */
  finish(): string {
    if (this.#output.isTTY) this.#output.write(CLEAR_LINE)

    const { uploaded, present, deleted, failed } = this.#counts
    const rarer: [number, string][] = [
      [deleted, 'deleted on the server before'],
      [failed, 'failed'],
      [this.#total - this.#done(), 'not sent'],
      [this.#passedOver, 'passed over (hidden, or not a photo)'],
    ]
    const others = rarer.filter(([count]) => count > 0).map((part) => part.join(' '))
    return [`${uploaded} uploaded`, `${present} already there`, ...others].join(', ')
  }

  #done(): number {
    return Object.values(this.#counts).reduce((sum, count) => sum + count)
  }

  #line(): string {
    const filled = Math.floor((BAR_WIDTH * this.#done()) / this.#total)
    const bar = '#'.repeat(filled).padEnd(BAR_WIDTH, '-')
    return `[${bar}] ${this.#done()}/${this.#total}  ${this.#note}`.trimEnd()
  }

  #redraw(): void {
    const { isTTY, columns } = this.#output
    if (isTTY) this.#output.write(CLEAR_LINE + this.#line().slice(0, (columns || 80) - 1))
  }

  /** A file's name may hold control characters, which must not reach the terminal. */
  #say(text: string): void {
    const start = this.#output.isTTY ? CLEAR_LINE : ''
    this.#output.write(`${start}${text.replaceAll(/\p{Cc}/gu, '?')}\n`)
  }
}
