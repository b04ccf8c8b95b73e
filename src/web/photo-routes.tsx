// One photo: the viewer, and its forms.
import { originOf } from '../http/context.ts'
import { ID_PATTERN, idParam } from '../http/routes.ts'
import { bulkRequest } from '../photos/bulk/bulk-request.ts'
import { trashed } from '../photos/photo-criteria.ts'
import type { Photo } from '../photos/photo-model.ts'
import type { PhotoRepository } from '../photos/photo-repository.ts'
import { photoValidator } from '../photos/photo-validator.ts'
import { validate } from '../repository/validator.ts'
import { type PageContext, type Pages, wantsJson } from './context.ts'
import { asBoolean, formValues, itemsOf, orNull } from './form-values.ts'
import { nounIn, nounOf } from './format.ts'
import type { LibraryDependencies } from './library-routes.tsx'
import { filtersIn, listLink, photoLink, placeIn } from './list-address.ts'
import { type NoticeName, redirectWithNotice } from './notices.ts'
import { render } from './render.tsx'
import { neighboursOf, photosIn } from './timeline.ts'
import { EditPage } from './views/photo-forms.tsx'
import { PhotoPage } from './views/photo-page.tsx'

export const PHOTO = `/photos/:id${ID_PATTERN}`

export function addPhotoRoutes(pages: Pages, { photos, albums, links }: LibraryDependencies): void {
  const photosOf = (c: PageContext): PhotoRepository => photos(c.get('caller'))

  pages.get(PHOTO, async (c) => {
    const filters = filtersIn(c)
    const list = photosIn(photosOf(c), filters)
    const photo = await photosOf(c).find(idParam(c))

    const [neighbours, urls, motion] = await Promise.all([
      neighboursOf(list, photo),
      links.urls(originOf(c), photo),
      photo.motionId ? links.urls(originOf(c), { id: photo.motionId, filename: null }) : undefined,
    ])
    return render(c, <PhotoPage {...{ photo, urls, motion, filters, ...neighbours }} />)
  })

  pages.post(PHOTO, async (c) => {
    const id = idParam(c)
    const page = photoLink(id, filtersIn(c))
    const typed = await formValues(c)
    c.set('failureView', (failure) => <EditPage action={page} typed={typed} failure={failure} />)

    const changes = validate(photoValidator.update, {
      caption: edited(typed, 'caption'),
      takenAt: edited(typed, 'takenAt'),
      favorite: asBoolean(typed.favorite),
    })
    const { addTags, removeTag, coverOf } = typed
    const tags = { addTags: itemsOf(addTags), removeTags: removeTag ? [removeTag] : [] }
    const request = { action: 'update', ids: [id], changes: tags }
    const tagging = addTags || removeTag ? validate(bulkRequest, request) : undefined

    await photosOf(c).update(id, changes)
    if (tagging) await photosOf(c).bulk(tagging)
    if (coverOf) await albums(c.get('caller')).update(String(coverOf), { coverId: id })

    if (wantsJson(c)) return c.body(null, 204)
    return redirectWithNotice(c, page, coverOf ? 'coverChosen' : noticeOf(changes))
  })

  // The viewer sends the photo's place as `at`, and moves on to its neighbour.
  pages.post(`${PHOTO}/delete`, async (c) => {
    const [filters, at] = [filtersIn(c), c.req.query('at')]
    const beside = at ? await neighboursOf(photosIn(photosOf(c), filters), placeIn(at)) : {}
    await photosOf(c).delete(idParam(c))

    const neighbour = beside.next ?? beside.previous
    const page = neighbour ? photoLink(neighbour.id, filters) : listLink(filters)
    return redirectWithNotice(c, page, 'trashed', idParam(c), nounIn(c.req.query('noun')))
  })

  pages.post(`${PHOTO}/restore`, async (c) => {
    const photo = await photosOf(c).restore(idParam(c))
    return redirectWithNotice(c, photoLink(photo.id, filtersIn(c)), 'restored', '', nounOf(photo))
  })

  // Only from the trash: a stale page must not destroy a photo that has been restored since.
  pages.post(`${PHOTO}/purge`, async (c) => {
    await photosOf(c).pushCriteria(trashed('only')).forceDelete(idParam(c))
    return redirectWithNotice(c, '/photos/trash', 'purged')
  })
}

/**
 * The panel is one form, so that no button loses what was typed beside it. A field that the user
 * left as it was is not written, and so cannot undo an edit from another device.
 */
function edited(typed: Record<string, unknown>, name: string): unknown {
  return typed[name] === typed[`${name}Was`] ? undefined : orNull(typed[name])
}

function noticeOf({ caption, favorite }: Partial<Pick<Photo, 'caption' | 'favorite'>>): NoticeName {
  if (favorite !== undefined) return favorite ? 'favored' : 'unfavored'
  return caption === undefined ? 'changed' : 'saved'
}
