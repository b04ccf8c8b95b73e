// The lists of photos: the library, the trash and an album.
import type { FC } from 'hono/jsx'
import type { AlbumRepository } from '../albums/album-repository.ts'
import { type Binding, originOf } from '../http/context.ts'
import { ID_PATTERN, idParam } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { ofKind } from '../photos/photo-criteria.ts'
import type { PhotoRepository } from '../photos/photo-repository.ts'
import { tileVariant } from '../photos/views/picture.tsx'
import { albumsNamed } from './album-search.ts'
import type { PageContext, Pages } from './context.ts'
import { dateWordsIn, periodsOf, totalOf } from './date-words.ts'
import { filtersIn, type ListFilters, listLink } from './list-address.ts'
import { redirectWithNotice } from './notices.ts'
import { countLocated } from './positions.ts'
import { render } from './render.tsx'
import { PER_PAGE, pageIn, photosIn, readStretch } from './timeline.ts'
import { AlbumPage } from './views/album-pages.tsx'
import { LibraryPage, type Listing, TrashPage } from './views/library-page.tsx'
import type { Offers } from './views/list-tools.tsx'
import { Timeline, type TimelineProps } from './views/timeline.tsx'

export interface LibraryDependencies {
  readonly photos: Binding<PhotoRepository>
  readonly albums: Binding<AlbumRepository>
  readonly links: ImageLinks
}

const ALBUMS_OFFERED = 6

export function addLibraryRoutes(pages: Pages, dependencies: LibraryDependencies): void {
  const { photos, albums, links } = dependencies

  /** `fixed` is what the path says of the list. */
  async function showList(
    c: PageContext,
    fixed: ListFilters,
    View: FC<Listing>,
  ): Promise<Response> {
    const query = c.req.query()
    const filters = { ...filtersIn(c), album: undefined, trashed: undefined, ...fixed }
    const list = photosIn(photos(c.get('caller')), filters)

    async function readTimeline(): Promise<TimelineProps> {
      const stretch = await readStretch(list, query)
      const tiles = stretch.photos.map(async (photo) => {
        return { photo, src: (await links.urls(originOf(c), photo))[tileVariant(photo)] }
      })
      return { ...stretch, filters, tiles: await Promise.all(tiles) }
    }

    // The script that loads more has the rest of the page already.
    if (query.only === 'timeline') return c.html(<Timeline {...(await readTimeline())} />)

    const [timeline, days, tags, videos, offers] = await Promise.all([
      readTimeline(),
      list.timeline(),
      list.tags(),
      list.pushCriteria(ofKind(['video'])).count(),
      readOffers(c, filters),
    ])
    const total = totalOf(days)

    const lastPage = Math.max(1, Math.ceil(total / PER_PAGE))
    if (pageIn(query) > lastPage) return c.redirect(listLink(filters, { page: String(lastPage) }))

    const isNewestMonth = query.month && days[0]?.date.startsWith(query.month)
    const hasNewer = timeline.hasNewer && !isNewestMonth
    return render(c, <View {...{ ...timeline, hasNewer, days, tags, total, videos, offers }} />)
  }

  /** The dates and albums that a search may mean. The search itself reads only a photo's text. */
  async function readOffers(c: PageContext, { q, ...others }: ListFilters): Promise<Offers> {
    const caller = c.get('caller')
    const date = q && dateWordsIn(q)
    const isLibrary = !others.album && !others.trashed

    const [days, named] = await Promise.all([
      date ? photosIn(photos(caller), { ...others, period: undefined }).timeline() : [],
      q && isLibrary ? albumsNamed(albums(caller), q, ALBUMS_OFFERED) : undefined,
    ])
    return { periods: date ? periodsOf(date, days) : [], albums: named?.rows ?? [] }
  }

  pages.get('/photos', (c) => showList(c, {}, LibraryPage))

  pages.get('/photos/trash', (c) => showList(c, { trashed: 'only' }, TrashPage))

  pages.post('/photos/trash/empty', async (c) => {
    await photos(c.get('caller')).emptyTrash()
    return redirectWithNotice(c, '/photos/trash', 'emptied')
  })

  pages.get(`/photos/albums/:id${ID_PATTERN}`, async (c) => {
    const caller = c.get('caller')
    const filters = { album: idParam(c) }
    const [album, located] = await Promise.all([
      albums(caller).find(filters.album),
      countLocated(photosIn(photos(caller), filters)),
    ])
    return showList(c, filters, (listing) => <AlbumPage {...{ album, located, ...listing }} />)
  })
}
