import type { FeedSource } from '../config/feature.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { Database } from '../repository/drizzle/database.ts'
import type { PresenterContext } from '../repository/presenter.ts'
import { changePresenter } from '../sync/change-presenter.ts'
import { feedOf } from '../sync/drizzle-change-repository.ts'
import { formatCursor, parseCursor } from '../sync/feed-cursor.ts'
import type { FeedProgress } from './outbox.ts'
import type { OutboxRow } from './outbox-table.ts'

export const MAX_CHANGES = 100

/** Links expire, and a retry has to have the same body. The job has no origin to make them with. */
const WITHOUT_LINKS: PresenterContext = { origin: '', omits: (field) => field === 'urls' }

interface Message {
  /** Null if the feed has only entries of a type that no longer syncs. */
  readonly body: string | null
  readonly changeCount: number
  /** What its acknowledgement settles. A notice has none. */
  readonly progress?: FeedProgress
}

export type NextMessage = (row: OutboxRow) => Promise<Message>

export function messageBody(type: string, timestamp: Date, data: object): string {
  return JSON.stringify({ type, timestamp, data })
}

/** Makes a user's next message. Until they write again or it is shortened, its bytes stay the same. */
export function messagesFrom(
  db: Database,
  sources: readonly FeedSource[],
  links: ImageLinks,
): NextMessage {
  const presenter = changePresenter(sources, links)

  return async (row) => {
    const { userId, notice, noticeAt, feedId, acknowledged, lastChange, changedAt } = row
    if (notice) return { body: messageBody(notice, noticeAt, { userId }), changeCount: 0 }

    // If the account was erased since the row was read, this throws, and the next try has the notice.
    const since = formatCursor({ part: feedId, number: acknowledged, end: lastChange })
    const feed = feedOf(userId, db, sources)
    const limit = row.maxChanges ?? MAX_CHANGES
    const { changes: found, cursor } = await feed.paginate({ since, limit })

    const changes = await Promise.all(
      found.map(async (change) => ({
        ...(await presenter.present(change, WITHOUT_LINKS)),
        created: change.isNew,
      })),
    )
    const createdIds = changes.filter(({ created }) => created).map(({ id }) => id)
    const data = { userId, changes, cursor }

    return {
      body: changes.length === 0 ? null : messageBody('user.changed', changedAt, data),
      changeCount: changes.length,
      progress: { number: parseCursor(cursor).number, createdIds },
    }
  }
}
