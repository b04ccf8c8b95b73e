import type { Plan } from '../plan/plan.ts'
import type { ReadBounds } from '../repository/drizzle/drizzle-store.ts'

/** Any page of photos fits, unless it has `with` or very long tags. */
export const MAX_ANSWER_BYTES = 5_000_000

/** The time limit of a search that could be slow: 200 ms for a quota of 1,000 photos, or fewer. */
const SEARCH_MS_A_PHOTO = 0.2
const LEAST_SEARCH_MS = 200

/** What one read may cost a user on this plan. */
export function readBoundsOf({ quota: { photos } }: Plan): ReadBounds {
  const searchTimeMs =
    photos === null ? undefined : Math.max(LEAST_SEARCH_MS, photos * SEARCH_MS_A_PHOTO)

  return { maxAnswerBytes: MAX_ANSWER_BYTES, searchTimeMs }
}
