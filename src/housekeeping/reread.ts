// Gives the photos that an earlier reader stored what today's reader and date rules make of their
// files. It fills what is missing and corrects what is wrong, but leaves whatever a user has edited.
import { and, desc, eq, sql } from 'drizzle-orm'
import { describeFailure, UnavailableError } from '../errors.ts'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import { log } from '../lib/log.ts'
import type { ImageMetadata } from '../media/metadata/image-metadata.ts'
import { type Moment, parseMoment } from '../media/metadata/moment.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { chooseDate, isCredible, isLocal, namedAt } from '../photos/date-rules.ts'
import type { Photo } from '../photos/photo-model.ts'
import { dateColumns } from '../photos/photo-rows.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import type { Statement } from '../repository/drizzle/drizzle-store.ts'
import { columnsOf } from '../repository/model.ts'
import { isUnread, photos, READER_VERSION } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'

const BATCH_SIZE = 40
const READ_AT_ONCE = 4

/** What the other chores leave of a run's subrequests. Most photos take one read. */
const MAX_READS = 3000

export function reread(db: Database, images: ImageStore, bounds: LoopBounds): Promise<BatchResult> {
  let reads = 0

  return inBatches(bounds, async () => {
    const { count, isLast } = await rereadSome(db, images, () => reads++)
    return { count, isLast: isLast || reads >= MAX_READS }
  })
}

/** Reads one batch, the newest photos first. `onRead` is told of each call to R2. */
async function rereadSome(
  db: Database,
  images: ImageStore,
  onRead: () => void,
): Promise<BatchResult> {
  const unread = db.select(columnsOf(photos)).from(photos).where(isUnread)
  const rows = await run(unread.orderBy(desc(photos.id)).limit(BATCH_SIZE))

  const gains: Gain[] = []
  for (let start = 0; start < rows.length; start += READ_AT_ONCE) {
    const reads = rows.slice(start, start + READ_AT_ONCE).map(async (photo) => {
      const found = await images.originals.readMetadata(photo, onRead).catch(unlessOutage(photo))
      const named = namedAt(photo.filename, photo.createdAt.getTime())
      return { photo, changes: found ? correctionsOf(photo, found) : {}, named }
    })
    gains.push(...(await Promise.all(reads)))
  }

  const count = gains.length > 0 ? await write(db, gains) : 0
  return { count, isLast: count === 0 || rows.length < BATCH_SIZE }
}

interface Gain {
  readonly photo: Photo
  readonly changes: Partial<Photo>
  /** The date in its name. */
  readonly named: string | null
}

/** One file that cannot be read must not hold up the rest for ever. */
function unlessOutage({ id }: Photo): (error: unknown) => null {
  return (error) => {
    if (error instanceof UnavailableError) throw error
    log('warn', 'photo_not_reread', { id, failure: describeFailure(error) })
    return null
  }
}

/** The columns whose values should change. */
function correctionsOf(photo: Photo, found: ImageMetadata): Partial<Photo> {
  const right = {
    ...fileColumns(photo, found),
    ...(!photo.isDateEdited && dateColumns(rightDate(photo, found))),
  }
  const entries = Object.entries(right)
  return Object.fromEntries(
    entries.filter(([field, value]) => photo[field as keyof Photo] !== value),
  )
}

/** Keywords are left out, since a tag that is missing may be one that the user has removed. */
function fileColumns(photo: Photo, found: ImageMetadata): Partial<Photo> {
  const { type, dates, keywords, latitude, longitude, ...others } = found
  const values = { ...others, ...(!photo.isPlaceEdited && { latitude, longitude }) }

  // A few ranged reads may miss what the upload's stream saw, so finding nothing clears nothing.
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null))
}

/**
 * A row does not say whether its date came from the file or with the upload. So it is taken as sent,
 * and a local time stays whatever the file says: it may only gain its offset and its milliseconds.
 */
function rightDate(photo: Photo, { dates, duration }: ImageMetadata): Moment | null {
  const { takenAt, takenOffset, takenMillisecond, filename } = photo
  const uploadedAt = photo.createdAt.getTime()
  const clock = parseMoment(takenAt ?? '', takenOffset ?? '')
  const sent = clock && { ...clock, millisecond: takenMillisecond }

  const chosen = chooseDate({ dates, duration, sent, filename, uploadedAt })
  if (sent === null || !isLocal(sent) || !isCredible(sent, uploadedAt)) return chosen
  if (sent.wallClock !== chosen?.wallClock) return sent

  const offset = sent.offset ?? chosen.offset
  return { ...sent, offset, millisecond: sent.millisecond ?? chosen.millisecond }
}

/** Whether a phone can see a difference. The date in the name shows only where there is no other. */
function isSeen({ photo, changes, named }: Gain): boolean {
  const shownBefore = photo.timelineSource === 'filename' ? photo.timelineAt : undefined
  const movesOnTimeline = photo.takenAt === null && named?.slice(0, 19) !== shownBefore
  return movesOnTimeline || Object.keys(changes).length > 0
}

/** Only a photo that a phone would see change is a change in the feed. Returns how many were written. */
async function write(db: Database, gains: readonly Gain[]): Promise<number> {
  // A photo that was edited meanwhile, or whose owner is writing, is left for later.
  const update = (gain: Gain): Statement => {
    const { id, ownerId, filename, isDateEdited, isPlaceEdited } = gain.photo
    const lockedOwner = sql`(select ${users.id} from ${users} where ${eq(users.id, ownerId)}
      for no key update skip locked)`
    const isAsRead = and(
      eq(photos.id, id),
      eq(photos.ownerId, lockedOwner),
      eq(photos.isDateEdited, isDateEdited),
      eq(photos.isPlaceEdited, isPlaceEdited),
      sql`${photos.filename} is not distinct from ${filename}`,
    )

    const updatedAt = isSeen(gain) ? sql`now()` : undefined
    const changes = {
      ...gain.changes,
      namedAt: gain.named,
      readerVersion: READER_VERSION,
      updatedAt,
    }
    return db.update(photos).set(changes).where(isAsRead)
  }

  const setQuiet = (value: string): Statement =>
    db.execute(sql`select set_config('fstop.filling', ${value}, true)`)
  const results: { rowCount: number; command: string }[] = await run(
    db.batch([
      setQuiet('on'),
      ...gains.filter((gain) => !isSeen(gain)).map(update),
      setQuiet('off'),
      ...gains.filter(isSeen).map(update),
    ]),
  )
  return results.filter(({ command, rowCount }) => command === 'UPDATE' && rowCount > 0).length
}
