// Gives the photos that an earlier reader stored what today's reader finds in their files.
import { and, desc, eq, sql } from 'drizzle-orm'
import { describeFailure, UnavailableError } from '../errors.ts'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import { log } from '../lib/log.ts'
import type { ImageMetadata } from '../media/metadata/image-metadata.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import type { Photo } from '../photos/photo-model.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import type { Statement } from '../repository/drizzle/drizzle-store.ts'
import { columnsOf } from '../repository/model.ts'
import { isUnread, photos, READER_VERSION } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'

const BATCH_SIZE = 40
const READ_AT_ONCE = 4

/** What the other chores leave of a run's subrequests. Most photos take one read. */
const MAX_READS = 3000

type Field = keyof ImageMetadata & keyof Photo

/** A group is filled only if its first field is missing, so that no value gets a stranger's other half. */
const GROUPS: readonly (readonly [Field, ...Field[]])[] = [
  ['width', 'height'],
  ['takenAt', 'takenOffset', 'takenMillisecond'],
  ['latitude', 'longitude'],
  ['make'],
  ['model'],
  ['lens'],
  ['iso'],
  ['fNumber'],
  ['exposureTime'],
  ['focalLength'],
  ['orientation'],
  ['duration'],
  ['description'],
  ['contentId'],
]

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
      return { photo, changes: found ? missingIn(photo, found) : {} }
    })
    gains.push(...(await Promise.all(reads)))
  }

  const count = gains.length > 0 ? await write(db, gains) : 0
  return { count, isLast: count === 0 || rows.length < BATCH_SIZE }
}

interface Gain {
  readonly photo: Photo
  readonly changes: Partial<Photo>
}

/** One file that cannot be read must not hold up the rest for ever. */
function unlessOutage({ id }: Photo): (error: unknown) => null {
  return (error) => {
    if (error instanceof UnavailableError) throw error
    log('warn', 'photo_not_reread', { id, failure: describeFailure(error) })
    return null
  }
}

function missingIn(photo: Photo, found: ImageMetadata): Partial<Photo> {
  const isSameTime = photo.takenAt === found.takenAt
  const groups = [
    ...GROUPS,
    ...(isSameTime ? ([['takenOffset'], ['takenMillisecond']] as const) : []),
  ]

  const missing = groups.filter(([first]) => {
    const isEdited = first.startsWith('taken')
      ? photo.isDateEdited
      : first === 'latitude' && photo.isPlaceEdited
    return photo[first] === null && found[first] !== null && !isEdited
  })
  return Object.fromEntries(missing.flat().map((field) => [field, found[field]]))
}

/** Only a photo that gains something that a phone can see is a change in the feed. Returns how many were written. */
async function write(db: Database, gains: readonly Gain[]): Promise<number> {
  const isSeen = ({ changes }: Gain): boolean =>
    Object.keys(changes).some((field) => field !== 'takenMillisecond')

  // A photo that was edited meanwhile, or whose owner is writing, is left for later.
  const update = (gain: Gain): Statement => {
    const { id, ownerId, isDateEdited, isPlaceEdited } = gain.photo
    const lockedOwner = sql`(select ${users.id} from ${users} where ${eq(users.id, ownerId)}
      for no key update skip locked)`
    const isAsRead = and(
      eq(photos.id, id),
      eq(photos.ownerId, lockedOwner),
      eq(photos.isDateEdited, isDateEdited),
      eq(photos.isPlaceEdited, isPlaceEdited),
    )

    const updatedAt = isSeen(gain) ? sql`now()` : undefined
    const changes = { ...gain.changes, readerVersion: READER_VERSION, updatedAt }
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
