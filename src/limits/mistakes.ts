/** Reads untrusted settings, collecting every mistake with its path so one run shows them all. */
export class Mistakes {
  readonly #found: string[] = []

  add(path: string, problem: string): void {
    this.#found.push(path ? `${path}: ${problem}` : problem)
  }

  expected(path: string, what: string, value: unknown): void {
    const found = value === undefined ? 'nothing' : JSON.stringify(value)
    this.add(path, `expected ${what}, found ${found}`)
  }

  /** With `allowed`, any other key is a mistake: a misspelt field must not lift a limit. */
  object(path: string, value: unknown, allowed?: readonly string[]): Fields | undefined {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) {
      this.expected(path, 'an object', value)
      return undefined
    }

    for (const key of Object.keys(value)) {
      if (allowed && !allowed.includes(key)) {
        this.add(`${path}.${key}`, `unknown name; use one of ${allowed.join(', ')}`)
      }
    }
    return value as Fields
  }

  integer(path: string, value: unknown, least: number, most: number): number {
    if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) {
      return value
    }

    this.expected(path, `a whole number from ${least} to ${most}`, value)
    return least
  }

  oneOf<const T extends string>(path: string, value: unknown, choices: readonly [T, ...T[]]): T {
    const choice = choices.find((candidate) => candidate === value)
    if (choice) return choice

    this.expected(path, choices.map((candidate) => `"${candidate}"`).join(' or '), value)
    return choices[0]
  }

  throwIfAny(heading: string): void {
    if (this.#found.length > 0) throw new Error([`${heading}:`, ...this.#found].join('\n  '))
  }
}

type Fields = Readonly<Record<string, unknown>>
