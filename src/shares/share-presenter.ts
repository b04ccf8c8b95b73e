import { z } from 'zod'
import type { Presenter } from '../repository/presenter.ts'
import { guestPath } from './share-links.ts'
import type { Share } from './share-model.ts'

const schema = z
  .object({
    id: z.uuid(),
    url: z.string().describe('Whoever has it can see the photos, with no account'),
    albumId: z.uuid().nullable(),
    photoIds: z
      .array(z.uuid())
      .nullable()
      .describe('As given, with a still for each motion. Null for an album'),
    originals: z.boolean().describe('Whether guests can fetch the files as they were uploaded'),
    expiresAt: z.iso.datetime().nullable(),
    createdAt: z.iso.datetime(),
  })
  .meta({ id: 'Share' })

export const sharePresenter = {
  schema,
  present: (share, { origin }): z.output<typeof schema> => ({
    id: share.id,
    url: origin + guestPath(share.token),
    albumId: share.albumId,
    photoIds: share.photoIds,
    originals: share.originals,
    expiresAt: share.expiresAt?.toISOString() ?? null,
    createdAt: share.createdAt.toISOString(),
  }),
} satisfies Presenter<Share, typeof schema>
