import { z } from 'zod'
import { bulkIds } from '../repository/bulk.ts'
import { boolean, id, timestamp } from '../repository/rules.ts'

const create = z
  .strictObject({
    albumId: id().nullish(),
    photoIds: bulkIds.min(1, 'must hold at least one id').nullish(),
    originals: boolean().optional(),
    expiresAt: timestamp()
      .refine((moment) => moment.getTime() > Date.now(), 'must be in the future')
      .nullish(),
  })
  .refine(({ albumId, photoIds }) => albumId != null || photoIds != null, {
    path: ['albumId'],
    error: 'or photoIds is required',
  })
  .refine(({ albumId, photoIds }) => albumId == null || photoIds == null, {
    path: ['photoIds'],
    error: 'cannot be sent along with albumId',
  })

/** A share never changes, so a link that was sent cannot come to allow more than it did. */
export const shareValidator = { create, update: z.never() }
