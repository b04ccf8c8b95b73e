// What an upload adds to the photo that has its content, whether that is new or a duplicate: the
// album, and the tags and metadata keys that it lacks. A gain that would break a limit is left out,
// since a failure here would undo the photo.
import { and, eq, type SQL, sql } from 'drizzle-orm'
import { albumPhotos, albums } from '../../albums/album-table.ts'
import { MEMBERSHIPS } from '../../albums/stored-album-repository.ts'
import type { FieldError } from '../../errors.ts'
import type { DrizzleStore } from '../../repository/drizzle/drizzle-store.ts'
import { hasMoreThan } from '../../repository/drizzle/refusals.ts'
import { METADATA_LIMITS, type Metadata } from '../../schema/metadata.ts'
import { photos } from '../../schema/photo-table.ts'
import { withContent } from '../photo-rows.ts'
import { MAX_TAGS } from '../photo-validator.ts'
import type { UploadDetails } from './details.ts'

export type Gains = Pick<UploadDetails, 'albumId' | 'tags' | 'metadata'>

/** The row that each of `gainStatements` gives. */
export interface Gain extends Record<string, unknown> {
  readonly field: keyof Gains
  readonly changed: boolean
  /** Why it was left out, if it was. */
  readonly refusal: string | null
}

export function gainStatements(store: DrizzleStore, sha256: string, gains: Gains): SQL[] {
  const { albumId, tags, metadata } = gains
  const isThePhoto = withContent(store, sha256)
  // Lists hide a Live Photo's motion, so a filter can find only its still.
  const isItOrItsStill = sql`${photos.id} = any(array(
    select unnest(array[id, shown_photo(id)]) from ${photos} where ${isThePhoto}))`

  return [
    tags && gainTags(isItOrItsStill, tags),
    metadata && gainMetadata(isItOrItsStill, metadata),
    albumId && joinAlbum(isThePhoto, albumId, store.ownerId),
  ].filter((statement) => typeof statement === 'object')
}

export function refusalsIn(gains: readonly Gain[]): FieldError[] {
  return gains.flatMap(({ field, refusal }) => (refusal ? [{ field, message: refusal }] : []))
}

function gainTags(isGaining: SQL, tags: readonly string[]): SQL {
  const merged = sql`${photos.tags} || array(
    select tag from unnest(${sql.param(tags)}::text[]) as tag
    where tag_key(tag) <> all (array(select tag_key(unnest(${photos.tags})))))`

  return gainColumn('tags', isGaining, {
    merged,
    fits: sql`cardinality(merged) <= ${MAX_TAGS}`,
    refusal: `would give the photo more than ${MAX_TAGS} tags`,
  })
}

function gainMetadata(isGaining: SQL, metadata: Metadata): SQL {
  const { keys, characters } = METADATA_LIMITS

  return gainColumn('metadata', isGaining, {
    merged: sql`${JSON.stringify(metadata)}::jsonb || ${photos.metadata}`,
    fits: sql`(select count(*) <= ${keys} and sum(length(key) + length(value)) <= ${characters}
      from jsonb_each_text(merged))`,
    refusal: `would give the photo more than ${keys} keys or ${characters} characters`,
  })
}

function gainColumn(
  field: 'tags' | 'metadata',
  isGaining: SQL,
  { merged, fits, refusal }: { merged: SQL; fits: SQL; refusal: string },
): SQL {
  const column = sql.identifier(field)

  return sql`
    with wanted as (
      select id, merged, ${fits} as fits from ${photos}, lateral (select ${merged} as merged) as own
      where ${isGaining} and merged <> ${column}
    ), changed as (
      update ${photos} set ${column} = merged, updated_at = now()
      from wanted where ${photos.id} = wanted.id and fits returning true
    )
    select ${field}::text as field, exists (select from changed) as changed,
      (select ${refusal}::text from wanted where not fits limit 1) as refusal`
}

function joinAlbum(isThePhoto: SQL, albumId: string, ownerId: string): SQL {
  const { each, total } = MEMBERSHIPS
  const itsAlbums = sql`from ${albumPhotos} where ${albumPhotos.photoId} = shown.id`
  const allMemberships = sql`from ${albumPhotos} where ${eq(albumPhotos.ownerId, ownerId)}`
  const isFull = sql`${hasMoreThan(each - 1, itsAlbums)} and ${hasMoreThan(total - 1, allMemberships)}`

  return sql`
    with album as (
      select id from ${albums} where ${and(eq(albums.ownerId, ownerId), eq(albums.id, albumId))}
    ), wanted as (
      select shown.id, not (${isFull}) as fits
      from album, (select shown_photo(id) as id from ${photos} where ${isThePhoto}) as shown
      where not exists (select ${itsAlbums} and ${albumPhotos.albumId} = album.id)
    ), changed as (
      insert into ${albumPhotos} (owner_id, album_id, photo_id)
      select ${ownerId}, ${albumId}::uuid, id from wanted where fits returning true
    )
    select 'albumId' as field, exists (select from changed) as changed,
      case when not exists (select from album) then 'names no album of yours'
        when exists (select from wanted where not fits) then 'would put the photo in too many albums'
      end as refusal`
}
