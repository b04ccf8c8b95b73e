import { z } from 'zod'
import { boolean } from '../repository/rules.ts'
import type { Stores } from './guard.ts'

/** In order. Erasures are first, so that no photo is given back to an account that then goes. */
export const STAGES = ['erasures', 'photos', 'cursors'] as const

export const recoveryRequest = z.strictObject({
  dryRun: boolean().optional().describe('Only count what would be done'),
  cursor: z
    .string()
    .optional()
    .describe('From the step before. Without it, a real run goes on where the last one stopped'),
  confirmBucket: boolean()
    .optional()
    .describe("The bucket is this installation's, though the database cannot tell"),
})

const counts = z
  .object({
    accountsErased: z.int().describe('Accounts that had been erased since the backup'),
    objectsChecked: z.int(),
    photosRestored: z.int().describe('Objects that got a row again'),
    duplicates: z
      .int()
      .describe('Objects whose owner has the same photo, or has deleted it. The sweep takes them'),
    rowsDropped: z.int().describe('Rows whose object is gone'),
    feedsRestarted: z.int().describe('Users whose sync cursors were ended'),
  })
  .meta({ id: 'AdminRecoveryCounts' })

export const recoveryStep = z
  .object({
    stage: z.enum(STAGES),
    counts,
    kept: z.array(z.string()).describe('The keys of objects that have no row and can get none'),
    cursor: z.string().nullable().describe('For the next step; null once done'),
    done: z.boolean(),
  })
  .meta({ id: 'AdminRecoveryStep' })

export type RecoveryRequest = z.output<typeof recoveryRequest>
export type RecoveryStep = z.output<typeof recoveryStep>
export type RecoveryCounts = RecoveryStep['counts']

export const NO_COUNTS: RecoveryCounts = {
  accountsErased: 0,
  objectsChecked: 0,
  photosRestored: 0,
  duplicates: 0,
  rowsDropped: 0,
  feedsRestarted: 0,
}

export interface StageInput extends Stores {
  readonly isDryRun: boolean
  /** The last key that this stage has dealt with, or null at its start. */
  readonly after: string | null
}

export interface StageResult {
  readonly counts: Partial<RecoveryCounts>
  readonly kept?: string[]
  /** The `after` of the next step. Undefined if the stage is over. */
  readonly next?: string | null
}
