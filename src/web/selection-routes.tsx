// What can be done with many photos. A list posts its check boxes here, and its button names the action.
import { z } from 'zod'
import { albumValidator } from '../albums/album-validator.ts'
import { bulkRequest } from '../photos/bulk/bulk-request.ts'
import { trashed, withIds } from '../photos/photo-criteria.ts'
import { id } from '../repository/rules.ts'
import { validate } from '../repository/validator.ts'
import { albumsNamed } from './album-search.ts'
import type { PageContext, Pages } from './context.ts'
import { itemsOf } from './form-values.ts'
import type { LibraryDependencies } from './library-routes.tsx'
import { albumPath, onwardLink, viewerOf } from './list-address.ts'
import { type NoticeName, redirectWithNotice } from './notices.ts'
import { countLocated } from './positions.ts'
import { render } from './render.tsx'
import { inBulk, readSelection, type SelectedPhotos } from './selection.ts'
import { AlbumStep, TagStep } from './views/selection-steps.tsx'
import { SHARES_PATH, ShareStep } from './views/share-pages.tsx'

type Action = (c: PageContext, selection: SelectedPhotos) => Promise<Response>

/** The albums that are offered for a selection. A search finds the others. */
const ALBUMS_OFFERED = 30

const ofAlbum = z.object({ album: id() })

export function addSelectionRoutes(pages: Pages, { photos, albums }: LibraryDependencies): void {
  function bulk(notice: NoticeName, action: string, changes?: object): Action {
    return async (c, { ids, noun, back }) => {
      // Only from the trash: a stale page must not destroy a photo that has been restored since.
      const all = photos(c.get('caller'))
      const among = action === 'delete' ? all.pushCriteria(trashed('only')) : all

      const count = await inBulk(ids, (some) => {
        return among.bulk(validate(bulkRequest, { action, ids: some, changes }))
      })
      return redirectWithNotice(c, back, notice, count, noun)
    }
  }

  function changeTags(field: 'addTags' | 'removeTags'): Action {
    return (c, selection) => {
      c.set('failureView', (failure) => <TagStep {...selection} failure={failure} />)
      const changes = { [field]: itemsOf(selection.values.tags) }
      return bulk('manyChanged', 'update', changes)(c, selection)
    }
  }

  async function addTo(
    c: PageContext,
    album: string,
    { ids, noun }: SelectedPhotos,
  ): Promise<Response> {
    const repository = albums(c.get('caller'))
    const count = await inBulk(ids, (add) => repository.changePhotos(album, { add, remove: [] }))
    return redirectWithNotice(c, viewerOf(c) ?? albumPath(album), 'manyAdded', count, noun)
  }

  const actions = {
    favorite: bulk('manyFavored', 'update', { favorite: true }),
    unfavorite: bulk('manyUnfavored', 'update', { favorite: false }),
    trash: bulk('manyTrashed', 'trash'),
    restore: bulk('manyRestored', 'restore'),
    purge: bulk('manyPurged', 'delete'),

    async chooseSharing(c, selection) {
      const located = await countLocated(
        photos(c.get('caller')).pushCriteria(withIds(selection.ids)),
      )
      const action = onwardLink(c, SHARES_PATH)
      return render(c, <ShareStep {...{ ...selection, action, located }} />)
    },

    chooseTags: (c, selection) => render(c, <TagStep {...selection} />),
    addTags: changeTags('addTags'),
    removeTags: changeTags('removeTags'),

    async chooseAlbum(c, selection) {
      const search = String(selection.values.search ?? selection.values.name ?? '').trim()
      const { rows, nextCursor } = await albumsNamed(
        albums(c.get('caller')),
        search,
        ALBUMS_OFFERED,
      )

      const hasSearch = nextCursor !== null || search !== ''
      return render(c, <AlbumStep {...selection} albums={rows} hasSearch={hasSearch} />)
    },
    addToAlbum: (c, selection) => addTo(c, validate(ofAlbum, selection.values).album, selection),

    async makeAlbum(c, selection) {
      c.set('failureView', (failure) => <AlbumStep {...selection} failure={failure} />)
      const fields = validate(albumValidator.create, { name: selection.values.name })
      const album = await albums(c.get('caller')).create(fields)

      // Sending the form again would make a second album.
      c.set('failureView', undefined)
      return addTo(c, album.id, selection)
    },

    async removeFromAlbum(c, { ids, noun, back }) {
      const { album } = validate(ofAlbum, c.req.query())
      const repository = albums(c.get('caller'))

      const count = await inBulk(ids, (remove) =>
        repository.changePhotos(album, { add: [], remove }),
      )
      return redirectWithNotice(c, back, 'manyRemoved', count, noun)
    },
  } satisfies Record<string, Action>

  const names = Object.keys(actions) as (keyof typeof actions)[]
  const named = z.object({ action: z.enum(names, `must be one of ${names.join(', ')}`) })

  pages.post('/photos/selection', async (c) => {
    const selection = await readSelection(c)
    return actions[validate(named, selection.values).action](c, selection)
  })
}
