/** Enough that the link stays busy while some wait for their answers. */
const AT_ONCE = 8

/** Works on eight items at a time. After an error the others finish what they have in hand. */
export async function inParallel<Item>(
  items: readonly Item[],
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const waiting = items.values()
  const errors: unknown[] = []

  // The workers share one iterator.
  async function worker(): Promise<void> {
    for (const item of waiting) {
      if (errors.length > 0) return
      await work(item).catch((error: unknown) => errors.push(error))
    }
  }

  await Promise.all(Array.from({ length: AT_ONCE }, worker))
  if (errors.length > 0) throw errors[0]
}
