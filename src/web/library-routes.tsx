// The lists of photos: the library, the trash and an album.
import type { FC } from 'hono/jsx'
import type { AlbumRepository } from '../albums/album-repository.ts'
import { type Binding, originOf } from '../http/context.ts'
import { ID_PATTERN, idParam } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { PhotoRepository } from '../photos/photo-repository.ts'
import type { PageContext, Pages } from './context.ts'
import { filtersIn, type ListFilters, listLink } from './list-address.ts'
import { redirectWithNotice } from './notices.ts'
import { render } from './render.tsx'
import { PER_PAGE, pageIn, photosIn, readStretch } from './timeline.ts'
import { AlbumPage } from './views/album-pages.tsx'
import { LibraryPage, type Listing, TrashPage } from './views/library-page.tsx'
import { Timeline, type TimelineProps } from './views/timeline.tsx'

export interface LibraryDependencies {
  readonly photos: Binding<PhotoRepository>
  readonly albums: Binding<AlbumRepository>
  readonly links: ImageLinks
}

export function addLibraryRoutes(pages: Pages, dependencies: LibraryDependencies): void {
  const { photos, albums, links } = dependencies

  /** `fixed` is what the path says of the list. */
  async function showList(
    c: PageContext,
    fixed: ListFilters,
    View: FC<Listing>,
  ): Promise<Response> {
    const query = c.req.query()
    const filters = filtersIn({ ...query, album: undefined, trashed: undefined, ...fixed })
    const list = photosIn(photos(c.get('caller')), filters)

    async function readTimeline(): Promise<TimelineProps> {
      const stretch = await readStretch(list, query)
      const tiles = stretch.photos.map(async (photo) => {
        return { photo, thumbnail: (await links.urls(originOf(c), photo)).thumbnail }
      })
      return { ...stretch, filters, tiles: await Promise.all(tiles) }
    }

    // The script that loads more has the rest of the page already.
    if (query.only === 'timeline') return c.html(<Timeline {...(await readTimeline())} />)

    const [timeline, days, tags] = await Promise.all([readTimeline(), list.timeline(), list.tags()])
    const total = days.reduce((sum, { count }) => sum + count, 0)

    const lastPage = Math.max(1, Math.ceil(total / PER_PAGE))
    if (pageIn(query) > lastPage) return c.redirect(listLink(filters, { page: String(lastPage) }))

    const isNewestMonth = query.month && days[0]?.date.startsWith(query.month)
    const hasNewer = timeline.hasNewer && !isNewestMonth
    return render(c, <View {...{ ...timeline, hasNewer, days, tags, total }} />)
  }

  pages.get('/photos', (c) => showList(c, {}, LibraryPage))

  pages.get('/photos/trash', (c) => showList(c, { trashed: 'only' }, TrashPage))

  pages.post('/photos/trash/empty', async (c) => {
    await photos(c.get('caller')).emptyTrash()
    return redirectWithNotice(c, '/photos/trash', 'emptied')
  })

  pages.get(`/photos/albums/:id${ID_PATTERN}`, async (c) => {
    const album = await albums(c.get('caller')).find(idParam(c))
    return showList(c, { album: album.id }, (listing) => <AlbumPage album={album} {...listing} />)
  })
}
