import { z } from 'zod'
import type { FeedSource } from '../config/feature.ts'
import { capitalized } from '../lib/strings.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { PresenterContext } from '../repository/presenter.ts'
import type { Change } from './change-repository.ts'

export type ShownChange = { type: string; id: string } & (
  | { deleted: false; data: Record<string, unknown> }
  | { deleted: true; data: null }
)

interface ChangePresenter {
  readonly schema: z.ZodType<ShownChange>
  present(change: Change, context: PresenterContext): Promise<ShownChange>
}

/** Shows each change with the presenter of the feature that it belongs to. */
export function changePresenter(
  sources: readonly FeedSource[],
  links: ImageLinks,
): ChangePresenter {
  const presenters = new Map(sources.map((source) => [source.type, source.presenter(links)]))
  const kinds = [...presenters].map(([type, { schema }]) => changeSchema(type, schema))

  return {
    schema: z.discriminatedUnion('type', kinds as [ChangeSchema]).meta({ id: 'Change' }),

    async present({ type, id, record }, context) {
      if (record === null) return { type, id, deleted: true, data: null }

      const presenter = presenters.get(type)
      if (!presenter) throw new TypeError(`No feature syncs the type "${type}"`)
      return { type, id, deleted: false, data: await presenter.present(record, context) }
    },
  }
}

type ChangeSchema = z.ZodType<ShownChange> & z.core.$ZodTypeDiscriminable

/** For `photo`, this is `PhotoChange`: a `PhotoSaved` or a `PhotoDeleted`. */
function changeSchema(type: string, record: z.ZodObject): ChangeSchema {
  const name = capitalized(type)
  const entry = { type: z.literal(type), id: z.uuid() }

  const saved = z
    .object({ ...entry, deleted: z.literal(false), data: record })
    .meta({ id: `${name}Saved`, description: 'Made or changed. `data` is the record as it is now' })
  const deleted = z
    .object({ ...entry, deleted: z.literal(true), data: z.null() })
    .meta({ id: `${name}Deleted`, description: 'Gone for good' })

  return z.discriminatedUnion('deleted', [saved, deleted]).meta({ id: `${name}Change` })
}
