/** The most that one run of a loop may do. */
export interface LoopBounds {
  readonly batches: number
  readonly ms: number
}

/** What one batch did. */
export interface BatchResult {
  readonly count: number
  readonly isLast: boolean
}

/** Runs batches until one is the last or a bound is met, and sums up what they did. */
export async function inBatches(
  { batches, ms }: LoopBounds,
  batch: () => Promise<BatchResult>,
): Promise<BatchResult> {
  const endAt = Date.now() + ms
  let total = 0

  for (let done = 0; done < batches && Date.now() < endAt; done++) {
    const { count, isLast } = await batch()
    total += count
    if (isLast) return { count: total, isLast }
  }
  return { count: total, isLast: false }
}
