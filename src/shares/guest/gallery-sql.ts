// The parts of a guest's queries. Each reads from `share`, the one row that `liveShare` gives.

import { type SQL, sql } from 'drizzle-orm'
import { albumPhotos, albums } from '../../albums/album-table.ts'
import { isSuspended } from '../../auth/override-table.ts'
import { photos } from '../../schema/photo-table.ts'
import { shares } from '../share-table.ts'
import { GUEST_FIELDS } from './gallery.ts'

/**
 * Up to this many photos are sorted by date for each page. A larger album is shown in the order of
 * upload, which its index has, so that no page costs more than this many look-ups.
 */
const MAX_SORTED = 2000

/** A guest does not know all that is hashed, and so cannot find the time by trying. */
const version = sql`left(md5(
  ${photos.ownerId} || ${photos.sha256} || extract(epoch from ${photos.previewAt})), 8)`

/** The row of `photos` as JSON. */
export const guestPhoto = sql`json_build_object(${sql.join(
  GUEST_FIELDS.map((name) => sql`${sql.raw(`'${name}'`)}, ${photos[name]}`),
  sql`, `,
)}, 'version', ${version})`

/** The token's share with its album's fields, or no row if it has ended. */
export function liveShare(token: string): SQL {
  return sql`(select ${shares.ownerId}, album_id, photo_ids, originals, name, description, cover_id
    from ${shares} left join ${albums} on ${albums.id} = album_id
    where token = ${token} and (expires_at is null or expires_at > ${new Date().toISOString()})
      and not ${isSuspended(sql`${shares.ownerId}`)}) share`
}

/** Joined to `share`, it gives the `members` that `photosBeside` reads. */
export const members = sql`lateral (select coalesce(share.photo_ids, array(
    select photo_id from ${albumPhotos} where album_id = share.album_id limit ${MAX_SORTED + 1}
  )) as ids offset 0) members`

/** The owner's photo with this id, as `photos`, unless it is held or a list leaves it out. */
function shown(id: SQL): SQL {
  // The offset keeps this a look-up by id. Postgres might otherwise read the owner's whole library.
  return sql`lateral (select * from ${photos} where id = ${id} and owner_id = share.owner_id
    and deleted_at is null and kind <> 'motion' and not held offset 0) photos`
}

/** Joined to `share`, it gives this photo as `photos`, or no row if the share does not show it. */
export function sharedPhoto(id: string | SQL): SQL {
  const isInAlbum = sql`exists (select from ${albumPhotos}
    where album_id = share.album_id and photo_id = ${id})`

  return sql`${shown(sql`${id}`)} where (${id} = any(share.photo_ids) or ${isInAlbum})`
}

/** The album's chosen cover as JSON. It may be any photo of the owner's, so it is checked like any other. */
export const sharedCover = sql`(select ${guestPhoto} from ${sharedPhoto(sql`share.cover_id`)})`

/** Where a photo is in the timeline, whether or not it is still shared. */
export function placeOf(id: string): SQL {
  return sql`(select timeline_order, id from ${photos} where id = ${id} and owner_id = share.owner_id)`
}

/** A JSON array of the photos on one side of a photo, nearest first. Without one, the first photos. */
export function photosBeside(side: 'after' | 'before', id: string | undefined, limit: number): SQL {
  const [beyond, direction] = side === 'after' ? [sql`>`, sql`asc`] : [sql`<`, sql`desc`]

  const nearestByDate = sql`array(select photos.id
    from unnest(members.ids) member, ${shown(sql`member`)}
    where ${id ? sql`(timeline_order, photos.id) ${beyond} ${placeOf(id)}` : sql`true`}
    order by timeline_order ${direction}, photos.id ${direction} limit ${limit})`

  const nearestByUpload = sql`array(select photo_id from ${albumPhotos}, ${shown(sql`photo_id`)}
    where album_id = share.album_id and ${id ? sql`photo_id ${beyond} ${id}` : sql`true`}
    order by photo_id ${direction} limit ${limit})`

  const ids = sql`case when cardinality(members.ids) > ${MAX_SORTED}
    then ${nearestByUpload} else ${nearestByDate} end`

  return sql`to_json(array(select ${guestPhoto}
    from unnest(${ids}) with ordinality found (photo, place), ${shown(sql`found.photo`)}
    order by found.place))`
}
