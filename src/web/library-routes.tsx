import { readFields } from '../http/body/read-fields.ts'
import { type Binding, originOf } from '../http/context.ts'
import { MAX_PAGE } from '../http/query/grammar.ts'
import { invalidQuery, quoted, wholeNumber } from '../http/query/parameters.ts'
import { requestCriteria } from '../http/query/request-criteria.ts'
import { spanOf } from '../http/query/search-values.ts'
import { narrowed } from '../http/resource/resource.ts'
import { ID_PATTERN, idParam } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { takenBetween, trashed, withoutMotion } from '../photos/photo-criteria.ts'
import { type PhotoModel, photoModel } from '../photos/photo-model.ts'
import type { PhotoRepository } from '../photos/photo-repository.ts'
import { photoValidator } from '../photos/photo-validator.ts'
import type { Criterion } from '../repository/criteria.ts'
import { validate } from '../repository/validator.ts'
import type { PageContext, Pages } from './context.ts'
import { redirectWithNotice } from './notices.ts'
import { render } from './render.tsx'
import { LibraryPage, type Listing, pageLink, TrashPage } from './views/library-page.tsx'
import { CaptionPage, PhotoPage } from './views/photo-page.tsx'

export interface LibraryDependencies {
  readonly photos: Binding<PhotoRepository>
  readonly links: ImageLinks
}

const PER_PAGE = 24
const PHOTO = `/photos/:id${ID_PATTERN}`

export function addLibraryRoutes(pages: Pages, { photos, links }: LibraryDependencies): void {
  const photosOf = (c: PageContext): PhotoRepository => photos(c.get('caller'))

  async function showList(
    c: PageContext,
    repository: PhotoRepository,
    View: typeof LibraryPage,
  ): Promise<Response> {
    const q = c.req.query('q')?.trim() ?? ''
    const day = c.req.query('day') ?? ''
    const page = wholeNumber('page', c.req.query('page') || '1', MAX_PAGE)

    const criteria = [
      requestCriteria(photoModel, { q }),
      withoutMotion,
      ...(day ? [takenOn(day)] : []),
    ]
    const { rows, numbered } = await narrowed(repository, criteria).paginate({
      limit: PER_PAGE,
      page,
    })
    const { total = 0, lastPage = 1 } = numbered ?? {}
    if (page > lastPage) return c.redirect(pageLink({ path: c.req.path, q, day }, lastPage))

    const tiles = await Promise.all(
      rows.map(async (photo) => ({ photo, urls: await links.urls(originOf(c), photo) })),
    )
    const listing: Listing = { path: c.req.path, q, day, page, lastPage, total, tiles }
    return render(c, <View {...listing} />)
  }

  pages.get('/photos', (c) => showList(c, photosOf(c), LibraryPage))

  pages.get('/photos/trash', (c) =>
    showList(c, photosOf(c).pushCriteria(trashed('only')), TrashPage),
  )

  pages.get(PHOTO, async (c) => {
    const photo = await photosOf(c).find(idParam(c))
    return render(c, <PhotoPage photo={photo} urls={await links.urls(originOf(c), photo)} />)
  })

  pages.post(PHOTO, async (c) => {
    const id = idParam(c)
    const { caption } = (await readFields(c)).values
    if (typeof caption === 'string') {
      c.set('failureView', (failure) => <CaptionPage id={id} caption={caption} failure={failure} />)
    }

    await photosOf(c).update(id, validate(photoValidator.update, { caption: asTyped(caption) }))
    return redirectWithNotice(c, `/photos/${id}`, 'saved')
  })

  pages.post(`${PHOTO}/delete`, async (c) => {
    await photosOf(c).delete(idParam(c))
    return redirectWithNotice(c, '/photos', 'trashed', idParam(c))
  })

  pages.post(`${PHOTO}/restore`, async (c) => {
    const { id } = await photosOf(c).restore(idParam(c))
    return redirectWithNotice(c, `/photos/${id}`, 'restored')
  })

  // Only from the trash: a stale page must not destroy a photo that has been restored since.
  pages.post(`${PHOTO}/purge`, async (c) => {
    await photosOf(c).pushCriteria(trashed('only')).forceDelete(idParam(c))
    return redirectWithNotice(c, '/photos/trash', 'purged')
  })
}

function takenOn(day: string): Criterion<PhotoModel> {
  const span = spanOf('wallClock', day)
  if (!span) throw invalidQuery(`day must be a date like 2024-04-13, not ${quoted(day)}.`)
  return takenBetween(String(span[0]), String(span[1]))
}

/** A browser sends each line break as CRLF, and an emptied field as empty text. */
function asTyped(value: unknown): unknown {
  return typeof value === 'string' ? value.replaceAll('\r\n', '\n') || null : value
}
