import type { Feed } from '../http/resource/list-tags.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { photos } from '../schema/photo-table.ts'
import { albumPhotos, albums } from './album-table.ts'

/** For the lists of photos and of albums, which show nothing but these tables and signed links. */
export function libraryFeed(links: ImageLinks): Feed {
  return { tables: [photos, albums, albumPhotos], stamp: (text) => links.stamp(text) }
}
