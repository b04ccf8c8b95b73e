import { z } from 'zod'
import { albumPresenter } from '../albums/album-presenter.ts'
import { type PhotoPresenter, photoSchema } from '../photos/photo-presenter.ts'
import type { PresenterContext } from '../repository/presenter.ts'
import type { Change } from './change-repository.ts'

const entry = { id: z.uuid(), deleted: z.boolean().describe('Gone for good; `data` is then null') }

export const changeSchema = z
  .discriminatedUnion('type', [
    z.object({ type: z.literal('photo'), ...entry, data: z.union([photoSchema, z.null()]) }),
    z.object({
      type: z.literal('album'),
      ...entry,
      data: z.union([albumPresenter.schema, z.null()]),
    }),
  ])
  .meta({ id: 'Change' })

export async function presentChange(
  { type, id, record }: Change,
  photos: PhotoPresenter,
  context: PresenterContext,
): Promise<z.output<typeof changeSchema>> {
  const deleted = record === null

  if (type === 'album') return { type, id, deleted, data: record && albumPresenter.present(record) }
  return { type, id, deleted, data: record && (await photos.present(record, context)) }
}
