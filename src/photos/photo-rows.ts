// Statements on photo rows that an upload and a recovery share.
import { eq, type SQL, sql } from 'drizzle-orm'
import { isVideo } from '../media/image-type.ts'
import type { Moment } from '../media/metadata/moment.ts'
import { timeOfId } from '../media/object-paths.ts'
import type { StoredImage } from '../media/store/scan-image.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { allOf, nameOf } from '../repository/drizzle/expressions.ts'
import { columnsOf } from '../repository/model.ts'
import { photos, READER_VERSION } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'
import { chooseDate, namedAt } from './date-rules.ts'
import type { Photo } from './photo-model.ts'
import { MAX_TAGS, momentIn, tags } from './photo-validator.ts'
import type { KeptDetails } from './upload/details.ts'

/** A row before Postgres has added its owner, its times and what its triggers work out. */
export type NewPhoto = Omit<typeof photos.$inferInsert, 'ownerId'> & Pick<Photo, 'id'>

export function newPhoto(id: string, image: StoredImage, details: KeptDetails): NewPhoto {
  const { path, size, sha256 } = image
  const { dates, keywords, ...facts } = image.metadata
  const { takenAt = '', tags: sentTags = [], latitude = null, longitude = null, ...sent } = details
  const filename = sent.filename ?? null

  const uploadedAt = timeOfId(id)
  const { duration } = facts
  const taken = chooseDate({ dates, duration, sent: momentIn(takenAt), filename, uploadedAt })

  return {
    ...{ ...sent, id, path, size, sha256, ...facts },
    ...(facts.latitude === null && { latitude, longitude }),
    ...dateColumns(taken),
    namedAt: namedAt(filename, uploadedAt),
    tags: withKeywords(sentTags, keywords),
    kind: isVideo(facts.type) ? 'video' : 'image',
    readerVersion: READER_VERSION,
  }
}

/** A keyword that a user could not have added as a tag is left out, and so fails no upload. */
function withKeywords(sentTags: string[], keywords: readonly string[]): string[] {
  let kept = sentTags

  for (const keyword of keywords) {
    if (kept.length < MAX_TAGS) kept = tags.safeParse([...kept, keyword]).data ?? kept
  }
  return kept
}

export function dateColumns(
  moment: Moment | null,
): Pick<Photo, 'takenAt' | 'takenOffset' | 'takenMillisecond'> {
  return {
    takenAt: moment?.wallClock ?? null,
    takenOffset: moment?.offset ?? null,
    takenMillisecond: moment?.millisecond ?? null,
  }
}

export function withContent({ ownerId }: DrizzleStore, sha256: string): SQL {
  return allOf([eq(photos.ownerId, ownerId), eq(photos.sha256, sha256)])
}

/**
 * Inserts the row if all the conditions hold and the owner has no photo with the same SHA-256. The
 * conditions may read the owner's row in `users`.
 */
export function insertIf(
  { ownerId }: DrizzleStore,
  photo: NewPhoto,
  conditions: readonly SQL[],
): SQL {
  const row = { ...photo, ownerId }
  const columns = columnsOf(photos)
  const fields = Object.keys(row) as (keyof typeof row)[]

  // The values travel as one JSON object, which is far less for Drizzle to build than a parameter each.
  const names = sql.raw(fields.map((field) => `"${columns[field].name}"`).join())
  const values = Object.fromEntries(fields.map((field) => [columns[field].name, row[field]]))
  const given = sql`select ${names} from json_populate_record(null::${photos}, ${JSON.stringify(values)})`

  return sql`insert into ${photos} (${names})
    select given.* from (${given}) as given, ${users}
    where ${allOf([eq(users.id, ownerId), ...conditions])}
    on conflict (${nameOf(photos.ownerId)}, ${nameOf(photos.sha256)}) do nothing`
}
