import { NIL } from 'uuid'
import { DomainError } from '../errors.ts'
import { isUuid } from '../repository/columns.ts'

/** A place in one account's feed. Phones keep it for years, so it depends on no secret. */
export interface FeedPosition {
  /** The id of a part of the feed (see `feedParts`), or of the whole feed until it has parts. */
  readonly part: string
  readonly number: number
  /**
   * Where the feed ended when this place was given out. A phone that is not there yet has still
   * passed over records whose latest change lies before it, so it relies on the feed up to there.
   */
  readonly end: number
}

/** Before any change, and so a valid place in every feed. */
export const BEGINNING: FeedPosition = { part: NIL, number: 0, end: 0 }

export function formatCursor({ part, number, end }: FeedPosition): string {
  return number === end ? `${part}.${number}` : `${part}.${number}.${end}`
}

export function parseCursor(cursor: string): FeedPosition {
  const [, part = '', number, end = number] =
    /^(.{36})\.(\d{1,15})(?:\.(\d{1,15}))?$/.exec(cursor) ?? []
  if (!isUuid(part)) {
    const advice = 'Send meta.cursor exactly as it came, or leave it out to start over.'
    throw new DomainError('invalid_query', `since is not a cursor of this feed. ${advice}`)
  }
  return { part, number: Number(number), end: Math.max(Number(number), Number(end)) }
}

/**
 * Refuses a place that the feed does not have: the account was erased, or restored from a backup.
 * `partEnd` is the last number in the position's part, or null if the feed has no such part.
 */
export function assertWithin(position: FeedPosition, partEnd: number | null): void {
  if (position.end === 0 || (partEnd !== null && position.end <= partEnd)) return

  const advice = 'Drop the local copy, and sync again without since.'
  throw new DomainError('cursor_expired', `This cursor's feed no longer exists. ${advice}`)
}
