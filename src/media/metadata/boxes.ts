import { tagAt } from '../../lib/bytes.ts'
import { BoxReader } from './box-reader.ts'
import { range, type Walk } from './walk.ts'

/** Where the content of a box lies in an ISO media file: HEIF, MP4 or QuickTime. */
export interface BoxPlace {
  readonly type: string
  readonly start: number
  /** Infinite if the box runs to the end of the file. */
  readonly end: number
}

export const WHOLE_FILE: BoxPlace = { type: '', start: 0, end: Number.POSITIVE_INFINITY }

/** The box that begins at `offset` inside `parent`, or null if no more follow. */
function* boxAt(offset: number, parent: BoxPlace): Walk<BoxPlace | null> {
  if (offset + 8 > parent.end) return null

  const header = yield range(offset, 8)
  if (header.length < 8) return null

  const shortSize = new BoxReader(header).uint(4)
  const isLong = shortSize === 1
  const size = isLong ? new BoxReader(yield range(offset + 8, 8)).uint(8) : shortSize
  const start = offset + (isLong ? 16 : 8)
  const end = size === 0 ? parent.end : Math.min(offset + size, parent.end)

  return end < start ? null : { type: tagAt(header, 4, 4), start, end }
}

/**
 * Visits each box inside `parent`. What a visit does not read is skipped, however large. A visit may
 * return the offset of a later box to go on from.
 */
export function* eachBox(
  parent: BoxPlace,
  visit: (box: BoxPlace) => Walk | Walk<number | null>,
): Walk {
  let box = yield* boxAt(parent.start, parent)

  while (box !== null) {
    let next = box.end
    try {
      next = (yield* visit(box)) ?? next
    } catch (error) {
      // A box that is too short for its fields spoils no other.
      if (!(error instanceof RangeError)) throw error
    }
    box = Number.isFinite(next) ? yield* boxAt(next, parent) : null
  }
}

export function* firstBox(parent: BoxPlace, type: string): Walk<BoxPlace | null> {
  let box = yield* boxAt(parent.start, parent)

  while (box !== null && box.type !== type) {
    box = Number.isFinite(box.end) ? yield* boxAt(box.end, parent) : null
  }
  return box
}

/** A box's content, up to the limit for one block. */
export function* contentOf({ start, end }: BoxPlace): Walk<BoxReader> {
  return new BoxReader(yield range(start, end - start))
}
