import { z } from 'zod'
import { bulkIds, MAX_BULK_IDS } from '../repository/bulk.ts'
import { filledText, id, text } from '../repository/rules.ts'
import { metadataChanges } from '../schema/metadata.ts'

const fields = z.strictObject({
  name: filledText(255),
  description: text(2000).nullish(),
  coverId: id().nullish(),
  metadata: metadataChanges.optional(),
})

const photoChanges = z
  .strictObject({ add: bulkIds.default([]), remove: bulkIds.default([]) })
  .refine(({ add, remove }) => add.length + remove.length <= MAX_BULK_IDS, {
    path: ['add'],
    error: `and remove may hold ${MAX_BULK_IDS} ids between them`,
    abort: true,
  })
  .refine(({ add, remove }) => new Set([...add, ...remove]).size === add.length + remove.length, {
    path: ['remove'],
    error: 'holds an id that is in add too',
  })

export const albumValidator = { create: fields, update: fields.partial(), photoChanges }
