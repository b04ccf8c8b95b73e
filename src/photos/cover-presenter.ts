import { z } from 'zod'
import type { Album } from '../albums/album-model.ts'
import { albumPresenter } from '../albums/album-presenter.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { Presenter } from '../repository/presenter.ts'
import type { Photo } from './photo-model.ts'
import { photoPresenter } from './photo-presenter.ts'

/** An album as its own routes show it, where `with=cover` adds a photo. */
export function albumWithCoverPresenter(
  links: ImageLinks,
): Presenter<Album & { cover?: Photo | null }> {
  const photos = photoPresenter(links)
  const cover = z
    .union([photos.schema, z.null()])
    .optional()
    .describe('With `with=cover`: the chosen photo, or else the newest that has a picture')

  return {
    schema: albumPresenter.schema.extend({ cover }).meta({ id: 'AlbumWithCover' }),
    present: async (album, { origin }) => ({
      ...albumPresenter.present(album),
      cover: album.cover && (await photos.present(album.cover, { origin })),
    }),
  }
}
