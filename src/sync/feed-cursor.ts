import { NIL } from 'uuid'
import { DomainError } from '../errors.ts'
import { isUuid } from '../repository/columns.ts'

/** A place in one account's feed. Phones keep it for years, so it depends on no secret. */
export interface FeedPosition {
  readonly feedId: string
  readonly number: number
}

/** Before any change, and so a valid place in every feed. */
export const BEGINNING: FeedPosition = { feedId: NIL, number: 0 }

export function formatCursor({ feedId, number }: FeedPosition): string {
  return `${feedId}.${number}`
}

export function parseCursor(cursor: string): FeedPosition {
  const [, feedId = '', number] = /^(.{36})\.(\d{1,15})$/.exec(cursor) ?? []
  if (!isUuid(feedId)) {
    const advice = 'Send meta.cursor exactly as it came, or leave it out to start over.'
    throw new DomainError('invalid_query', `since is not a cursor of this feed. ${advice}`)
  }
  return { feedId, number: Number(number) }
}

/** Refuses a place that the feed does not have: the account was erased, or restored from a backup. */
export function assertWithin(position: FeedPosition, end: FeedPosition): void {
  if (position.number === 0) return
  if (position.feedId === end.feedId && position.number <= end.number) return

  const advice = 'Drop the local copy, and sync again without since.'
  throw new DomainError('cursor_expired', `This cursor's feed no longer exists. ${advice}`)
}
