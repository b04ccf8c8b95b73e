import { z } from 'zod'
import { text } from '../repository/rules.ts'

const MAX_CHECKED = 1000

const sha256 = z
  .string()
  .regex(/^[0-9a-fA-F]{64}$/, 'must be a SHA-256 as 64 hex digits')
  .toLowerCase()

const writable = { caption: text(2000).nullish(), filename: text(255).nullish() }

export const photoValidator = {
  /** What may come with an upload. Other fields, such as a form's button, are ignored. */
  create: z.object({ ...writable, sha256: sha256.optional() }),
  update: z.strictObject(writable),
  check: z.strictObject({
    sha256: z.array(sha256).max(MAX_CHECKED, `may hold ${MAX_CHECKED} hashes at most`),
  }),
}
