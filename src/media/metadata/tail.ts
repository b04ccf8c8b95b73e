// Animations, fragmented videos and most PNGs keep their pixels in thousands of pieces. A stream
// steps over each for free, but in a stored file that would mean reading it all. So a walk searches
// from the file's end for the last piece, and goes on from there.
import { MiB } from '../../lib/bytes.ts'
import { searchableText } from './values.ts'
import { type Findings, MAX_BLOCK_BYTES, range, type Walk } from './walk.ts'

/** Less than this is cheap to step through. */
const MIN_SKIPPED_BYTES = 2 * MiB

/** Seven of a stored file's twelve reads. */
const MAX_SEARCHED_BYTES = 14 * MiB

/** Longer than any pattern, so that none is lost between two ranges. */
const OVERLAP_BYTES = 32

/**
 * Where the last `count` pieces after `from` begin. `pattern` is global, and matches a piece's first
 * bytes. Null if the walk should just step on: in a stream, near the end, or if none is found.
 */
export function* findLastPieces(
  { fileSize }: Findings,
  pattern: RegExp,
  from: number,
  { count = 1, maxBytes = MAX_SEARCHED_BYTES } = {},
): Walk<number | null> {
  if (fileSize === null || fileSize - from < MIN_SKIPPED_BYTES) return null

  const limit = Math.max(from, fileSize - maxBytes)
  let found: number[] = []

  for (let end = fileSize; end > limit && found.length < count; ) {
    const start = Math.max(limit, end - MAX_BLOCK_BYTES + OVERLAP_BYTES)
    const text = searchableText(yield range(start, end - start + OVERLAP_BYTES))
    const offsets = Array.from(text.matchAll(pattern), ({ index }) => start + index)

    found = [...offsets.filter((offset) => offset < end), ...found].slice(-count)
    end = start
  }
  return found[0] ?? null
}
