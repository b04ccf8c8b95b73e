// What the calls that take many ids have in common.
import { z } from 'zod'
import { id } from './rules.ts'

export const MAX_BULK_IDS = 1000

/** An id that is named twice counts once. */
export const bulkIds = z
  .array(id())
  .max(MAX_BULK_IDS, `may hold ${MAX_BULK_IDS} ids at most`)
  .overwrite((ids) => [...new Set(ids)])

export const bulkResult = z
  .object({
    done: z.array(z.uuid()).describe('Done now, or before'),
    missing: z.array(z.uuid()).describe('Those for which the single call would be 404'),
  })
  .meta({ id: 'BulkResult' })

export type BulkResult = z.output<typeof bulkResult>

/** Both lists keep the order that was asked for. */
export function resultOf(asked: readonly string[], found: readonly string[]): BulkResult {
  const isFound = new Set(found)
  return {
    done: asked.filter((one) => isFound.has(one)),
    missing: asked.filter((one) => !isFound.has(one)),
  }
}
