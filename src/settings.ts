const MAX_TIMEOUT_MS = 600_000

/** Reads settings by name. It collects problems instead of throwing, so one start shows them all. */
export class Settings {
  readonly problems: string[] = []
  readonly #values: object

  constructor(values: object) {
    this.#values = values
  }

  /** An empty setting is an unset one. Wrangler may hand over a var as a number or a table. */
  optional(name: string): string | undefined {
    const value: unknown = Reflect.get(this.#values, name) ?? ''
    const text = typeof value === 'string' ? value : JSON.stringify(value)
    return text.trim() === '' ? undefined : text
  }

  ifSet<Value>(name: string, read: (name: string) => Value): Value | undefined {
    return this.optional(name) === undefined ? undefined : read(name)
  }

  required(name: string): string {
    const value = this.optional(name)
    if (value === undefined) this.problems.push(`${name} is not set`)
    return value?.trim() ?? ''
  }

  /** Taken byte for byte, since whoever signs with it does the same. */
  secret(name: string, minBytes: number): string {
    const value = this.optional(name) ?? ''
    const isLongEnough = new TextEncoder().encode(value).length >= minBytes
    if (!isLongEnough) this.problems.push(`${name} must be ${minBytes} bytes or more`)
    return value
  }

  webUrl(name: string): string {
    return this.#url(name, 'an https:// or http:// URL', isWebUrl)
  }

  databaseUrl(name: string): string {
    return this.#url(
      name,
      'of the form postgresql://user:password@host/database',
      (url) => /^postgres(ql)?:$/.test(url.protocol) && url.username !== '' && url.pathname > '/',
    )
  }

  milliseconds(name: string, fallback: number): number {
    const value = Number(this.optional(name) ?? fallback)
    if (!Number.isInteger(value) || value < 1 || value > MAX_TIMEOUT_MS) {
      this.problems.push(`${name} must be a whole number of milliseconds, 1 to ${MAX_TIMEOUT_MS}`)
    }
    return value
  }

  /** The first choice is the default. */
  oneOf<const Choice extends string>(name: string, choices: [Choice, ...Choice[]]): Choice {
    const value = this.optional(name)?.trim() ?? choices[0]
    const chosen = choices.find((choice) => choice === value)
    if (!chosen) this.problems.push(`${name} must be ${choices.join(' or ')}`)
    return chosen ?? choices[0]
  }

  /** A list split by commas or spaces. `*` is any origin; a web view's own scheme is fine too. */
  origins(name: string): string[] {
    const listed = this.optional(name)?.match(/[^\s,]+/g) ?? []
    const origins = listed.map((origin) => origin.replace(/\/$/, '').toLowerCase())

    for (const origin of origins.filter((text) => !/^(\*|[a-z][\w+.-]*:\/\/[^/*]+)$/.test(text))) {
      this.problems.push(`${name}: "${origin}" is not an origin like https://app.example.com`)
    }
    return origins
  }

  #url(name: string, expected: string, isRight: (url: URL) => boolean): string {
    const value = this.required(name)
    const url = URL.parse(value)
    if (value !== '' && !(url && isRight(url))) this.problems.push(`${name} must be ${expected}`)
    return value
  }
}

function isWebUrl(url: URL): boolean {
  return url.protocol === 'https:' || url.protocol === 'http:'
}
