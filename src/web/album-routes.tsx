// The list of albums, and their forms. An album's own page is a list of photos: see library-routes.tsx.
import type { AlbumRepository } from '../albums/album-repository.ts'
import { albumValidator } from '../albums/album-validator.ts'
import { originOf } from '../http/context.ts'
import { ID_PATTERN, idParam } from '../http/routes.ts'
import { validate } from '../repository/validator.ts'
import type { PageContext, Pages } from './context.ts'
import { formValues, orNull } from './form-values.ts'
import type { LibraryDependencies } from './library-routes.tsx'
import { albumPath } from './list-address.ts'
import { redirectWithNotice } from './notices.ts'
import { render } from './render.tsx'
import { pageIn } from './timeline.ts'
import { AlbumFormPage, AlbumsPage } from './views/album-pages.tsx'

const ALBUMS = '/photos/albums'
const ALBUM = `${ALBUMS}/:id${ID_PATTERN}`
const PER_PAGE = 48

export function addAlbumRoutes(pages: Pages, { albums, links }: LibraryDependencies): void {
  const albumsOf = (c: PageContext): AlbumRepository => albums(c.get('caller'))

  /** A refusal brings the form back with what was typed. */
  async function readAlbumForm(c: PageContext): Promise<object> {
    const typed = await formValues(c)
    c.set('failureView', (failure) => <AlbumFormPage action={c.req.path} {...{ typed, failure }} />)

    return {
      name: typed.name,
      description: orNull(typed.description),
      coverId: orNull(typed.coverId),
    }
  }

  pages.get(ALBUMS, async (c) => {
    const { rows, numbered } = await albumsOf(c).paginate({
      limit: PER_PAGE,
      page: pageIn(c.req.query()),
      with: ['cover'],
      withCount: ['photos'],
    })
    const cards = rows.map(async (album) => {
      return { ...album, coverUrls: album.cover && (await links.urls(originOf(c), album.cover)) }
    })
    return render(c, <AlbumsPage albums={await Promise.all(cards)} {...numbered} />)
  })

  pages.post(ALBUMS, async (c) => {
    const { id } = await albumsOf(c).create(validate(albumValidator.create, await readAlbumForm(c)))
    return redirectWithNotice(c, albumPath(id), 'albumSaved')
  })

  pages.post(ALBUM, async (c) => {
    const changes = validate(albumValidator.update, await readAlbumForm(c))
    const { id } = await albumsOf(c).update(idParam(c), changes)
    return redirectWithNotice(c, albumPath(id), changes.coverId ? 'coverChosen' : 'albumSaved')
  })

  pages.post(`${ALBUM}/delete`, async (c) => {
    await albumsOf(c).delete(idParam(c))
    return redirectWithNotice(c, ALBUMS, 'albumDeleted')
  })
}
