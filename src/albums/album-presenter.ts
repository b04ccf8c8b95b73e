import { z } from 'zod'
import type { Presenter } from '../repository/presenter.ts'
import { shownMetadata } from '../schema/metadata.ts'
import type { Album } from './album-model.ts'

const schema = z
  .object({
    id: z.uuid(),
    name: z.string(),
    description: z.string().nullable(),
    coverId: z.uuid().nullable().describe('The photo that was chosen as its cover'),
    metadata: shownMetadata,
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
    photosCount: z.int().optional().describe('With `withCount=photos`; the trash is not counted'),
  })
  .meta({ id: 'Album' })

export const albumPresenter = {
  schema,
  present: (album: Album & { photosCount?: number }): z.output<typeof schema> => ({
    id: album.id,
    name: album.name,
    description: album.description,
    coverId: album.coverId,
    metadata: album.metadata,
    createdAt: album.createdAt.toISOString(),
    updatedAt: album.updatedAt.toISOString(),
    photosCount: album.photosCount,
  }),
} satisfies Presenter<Album, typeof schema>
