import { sql } from 'drizzle-orm'
import { boolean, check, index, pgTable, text, uniqueIndex, uuid } from 'drizzle-orm/pg-core'
import { albums } from '../albums/album-table.ts'
import { instant } from '../repository/columns.ts'
import { reference } from '../repository/relation.ts'
import { resourceColumns } from '../schema/user-table.ts'
import { newToken } from './share-links.ts'

export const shares = pgTable(
  'share_links',
  {
    ...resourceColumns,
    /** All that a guest needs. It is stored, not signed, so it outlasts a new signing secret. */
    token: text('token').notNull().$defaultFn(newToken),
    albumId: uuid('album_id'),
    photoIds: uuid('photo_ids').array(),
    originals: boolean('originals').notNull().default(false),
    expiresAt: instant('expires_at'),
  },
  (table) => [
    uniqueIndex('share_links_token_key').on(table.token),
    index('share_links_created_index').on(table.ownerId, table.createdAt, table.id),
    reference(table, table.albumId, albums, { onDelete: 'cascade' }),
    index('share_links_album_index').on(table.albumId).where(sql`${table.albumId} is not null`),
    check('share_links_content_check', sql`num_nonnulls(${table.albumId}, ${table.photoIds}) = 1`),
  ],
)
