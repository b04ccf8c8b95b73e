/** A Map for caches that live as long as the isolate. When it is full, the oldest write goes. */
export class BoundedMap<Key, Value> extends Map<Key, Value> {
  readonly #capacity: number

  constructor(capacity: number) {
    super()
    this.#capacity = capacity
  }

  override set(key: Key, value: Value): this {
    this.delete(key)

    const oldest = this.size >= this.#capacity ? this.keys().next() : undefined
    if (oldest && !oldest.done) this.delete(oldest.value)
    return super.set(key, value)
  }
}
