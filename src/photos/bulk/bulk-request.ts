import { z } from 'zod'
import { bulkIds } from '../../repository/bulk.ts'
import { tagKey } from '../../repository/text.ts'
import { changeable, checkPairs, tags } from '../photo-validator.ts'

/** The single method that each action stands for, and whose rules it is charged to. */
const METHODS = { trash: 'delete', restore: 'restore', delete: 'forceDelete', update: 'update' }

const changes = changeable
  .extend({ addTags: tags.optional(), removeTags: tags.optional() })
  .superRefine(checkPairs)
  .refine(
    ({ addTags = [], removeTags = [] }) => {
      const added = addTags.map(tagKey)
      return !removeTags.some((tag) => added.includes(tagKey(tag)))
    },
    { path: ['removeTags'], error: 'holds a tag that is in addTags too' },
  )
  .meta({ id: 'BulkPhotoChanges' })

export const bulkRequest = z
  .strictObject({
    action: z
      .enum(['trash', 'restore', 'delete', 'update'], 'must be trash, restore, delete or update')
      .describe('`delete` is for good'),
    ids: bulkIds,
    changes: changes.optional(),
  })
  .refine((request) => (request.action === 'update') === (request.changes !== undefined), {
    path: ['changes'],
    error: 'is required with the action update, and belongs with no other',
  })

export type BulkRequest = z.output<typeof bulkRequest>

export function callsOf({ action, ids }: BulkRequest): Record<string, number> {
  return { [METHODS[action]]: ids.length }
}
