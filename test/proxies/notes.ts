/** A small repository with what makes proxying hard: private fields, derived copies, shorthands. */
export class Notes {
  readonly #saved: string[]
  #prefix: string

  constructor(saved: string[] = [], prefix = '') {
    this.#saved = saved
    this.#prefix = prefix
  }

  get prefix(): string {
    return this.#prefix
  }

  set prefix(prefix: string) {
    this.#prefix = prefix
  }

  startingWith(prefix: string): Notes {
    return new Notes(this.#saved, prefix)
  }

  fluent(): this {
    return this
  }

  async all(): Promise<string[]> {
    return this.#saved.filter((note) => note.startsWith(this.#prefix))
  }

  async create(text: string, failure?: Error): Promise<{ created: boolean }> {
    if (failure) throw failure

    const created = !this.#saved.includes(text)
    if (created) this.#saved.push(text)
    return { created }
  }

  async ensure(text: string): Promise<void> {
    const found = await this.startingWith(text).all()
    if (found.length === 0) await this.create(text)
  }

  async narrowed(prefix: string): Promise<Notes> {
    return this.startingWith(prefix)
  }
}
