import { sql } from 'drizzle-orm'
import { isSuspended } from '../../auth/override-table.ts'
import { DomainError } from '../../errors.ts'
import { type Database, run } from '../../repository/drizzle/database.ts'
import { photos } from '../../schema/photo-table.ts'

/** The photos of all users, as anyone may know them. */
export interface PublicPhotos {
  /** Throws the same `not_found`, whatever the reason that this photo is not public now. */
  check(id: string): Promise<void>
}

export function publicPhotosIn(db: Database): PublicPhotos {
  return {
    async check(id) {
      const { rows } = await run(
        db.execute(sql`select 1 from ${photos}
          where id = ${id} and ${photos.public} and not held and deleted_at is null
            and not ${isSuspended(sql`${photos.ownerId}`)}`),
      )
      if (rows.length === 0) throw notPublic()
    },
  }
}

export function notPublic(): DomainError {
  return new DomainError('not_found', 'There is no public image at this address.')
}
