// One photo: the viewer, and its forms.
import { originOf } from '../http/context.ts'
import { ID_PATTERN, idParam } from '../http/routes.ts'
import { bulkRequest } from '../photos/bulk/bulk-request.ts'
import { trashed } from '../photos/photo-criteria.ts'
import type { PhotoRepository } from '../photos/photo-repository.ts'
import { photoValidator } from '../photos/photo-validator.ts'
import { validate } from '../repository/validator.ts'
import { type PageContext, type Pages, wantsJson } from './context.ts'
import { asBoolean, formValues, itemsOf, orNull } from './form-values.ts'
import type { LibraryDependencies } from './library-routes.tsx'
import { filtersIn, linkTo, listLink } from './list-address.ts'
import { redirectWithNotice } from './notices.ts'
import { render } from './render.tsx'
import { neighboursOf, photosIn } from './timeline.ts'
import { EditPage } from './views/photo-forms.tsx'
import { PhotoPage } from './views/photo-page.tsx'

export const PHOTO = `/photos/:id${ID_PATTERN}`

export function addPhotoRoutes(pages: Pages, { photos, links }: LibraryDependencies): void {
  const photosOf = (c: PageContext): PhotoRepository => photos(c.get('caller'))

  pages.get(PHOTO, async (c) => {
    const filters = filtersIn(c.req.query())
    const list = photosIn(photosOf(c), filters)
    const photo = await photosOf(c).find(idParam(c))

    const [neighbours, urls, motion] = await Promise.all([
      neighboursOf(list, photo),
      links.urls(originOf(c), photo),
      photo.motionId ? links.urls(originOf(c), { id: photo.motionId, filename: null }) : undefined,
    ])
    return render(c, <PhotoPage {...{ photo, urls, motion, filters, ...neighbours }} />)
  })

  // Each form sends only its own field, and the others stay as they are.
  pages.post(PHOTO, async (c) => {
    const id = idParam(c)
    const page = linkTo(`/photos/${id}`, filtersIn(c.req.query()))
    const typed = await formValues(c)
    c.set('failureView', (failure) => <EditPage action={page} typed={typed} failure={failure} />)

    const { caption, takenAt, favorite, addTags, removeTag } = typed
    const changes = validate(photoValidator.update, {
      caption: orNull(caption),
      takenAt: orNull(takenAt),
      favorite: asBoolean(favorite),
    })
    await photosOf(c).update(id, changes)

    if (addTags || removeTag) {
      const changes = { addTags: itemsOf(addTags), removeTags: removeTag ? [removeTag] : [] }
      await photosOf(c).bulk(validate(bulkRequest, { action: 'update', ids: [id], changes }))
    }
    if (wantsJson(c)) return c.body(null, 204)
    return redirectWithNotice(c, page, caption === undefined ? 'changed' : 'saved')
  })

  pages.post(`${PHOTO}/delete`, async (c) => {
    await photosOf(c).delete(idParam(c))
    const list = listLink(filtersIn(c.req.query()), { at: c.req.query('at') })
    return redirectWithNotice(c, list, 'trashed', idParam(c))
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
