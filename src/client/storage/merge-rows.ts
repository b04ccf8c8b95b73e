import { byKey } from './key-range.ts'
import type { Row } from './segment.ts'

/**
 * Merges sorted sources into one, holding a batch of each at a time. Where several have a key, the
 * later source wins. No source may give an empty batch.
 */
export async function* mergeRows(
  sources: readonly AsyncIterator<Row[], void>[],
  descending: boolean,
): AsyncGenerator<Row[], void> {
  const compare = descending ? (a: Row, b: Row) => byKey(b, a) : byKey
  const readers = sources.map((source) => ({ source, rows: [] as Row[] }))

  while (true) {
    for (const reader of readers) {
      if (reader.rows.length === 0) reader.rows = (await reader.source.next()).value ?? []
    }

    // Up to the end of the batch that ends first, no source has rows that are still unread.
    const [end] = readers.flatMap(({ rows }) => rows.slice(-1)).sort(compare)
    if (!end) return

    const ready = readers.flatMap(({ rows }) => {
      const beyond = rows.findIndex((row) => compare(row, end) > 0)
      return rows.splice(0, beyond === -1 ? rows.length : beyond)
    })
    yield [...new Map(ready)].sort(compare)
  }
}
