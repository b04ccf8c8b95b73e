// What a rendition, or a note that there can be none, says of itself in R2's custom metadata.
import type { Rendition } from '../object-paths.ts'

const HOUR_MS = 60 * 60 * 1000
const DAY_MS = 24 * HOUR_MS

/** After this, a file that had no rendition is tried again: the service may have learnt its format. */
const NOTE_LIFETIME_MS = 30 * DAY_MS

const TEMPORARY_LIFETIME_MS = 3 * HOUR_MS

/** Raise this when more kinds of file get a rendition. Notes of another version are ignored. */
export const NOTE_VERSION = '2'

/** A rendition is made from this many previews of a photo at once, and after that one a day. */
const PROMPT_TRIES = 5

export type Origin = {
  readonly supplied?: 'true'
  /** Who may see one that fstop has made. Versions 1 and 2 did not say. */
  readonly shownTo?: 'anyone' | 'owner'
  /** Images failed on a source and may only have been busy, so that source is tried again soon. */
  readonly temporary?: 'true'
  /** The ETag of the supplied preview that was tried, and how many have been tried so far. */
  readonly preview?: string
  readonly tries?: string
  /** It has been retired, and is never served. */
  readonly stale?: 'true'
  readonly version?: string
  readonly reason?: string
  /** The one that failed. */
  readonly rendition?: Rendition
}

/** What the bucket holds from earlier tries at a rendition. */
export interface Earlier {
  readonly made: R2Object | null
  readonly note: R2Object | null
}

export function originIn(object: R2Object | null): Origin {
  return object?.customMetadata ?? {}
}

export function ageOf(object: R2Object | null): number {
  return object ? Date.now() - object.uploaded.getTime() : Number.POSITIVE_INFINITY
}

/** Whether version 1 or 2 made it. It may then hold metadata, or come from a wrong inner preview. */
export function isUnreviewed(rendition: R2Object): boolean {
  const { supplied, shownTo, stale } = originIn(rendition)
  return !(supplied ?? shownTo ?? stale)
}

/** Whether a rendition that is still served was made from anything but this supplied preview. */
export function isOutdated(rendition: R2Object, preview: R2Object | null): boolean {
  const origin = originIn(rendition)
  return preview !== null && !(origin.supplied ?? origin.stale) && origin.preview !== preview.etag
}

export function hasExpired(object: R2Object | null): boolean {
  return originIn(object).temporary !== undefined && ageOf(object) >= TEMPORARY_LIFETIME_MS
}

export function previewsTried({ made, note }: Earlier): number {
  return Math.max(Number(originIn(made).tries ?? 0), Number(originIn(note).tries ?? 0))
}

/** Whether the note still says that this rendition cannot be made, given this supplied preview. */
export function isNoted(
  note: R2Object | null,
  rendition: Rendition,
  preview: R2Object | null,
): boolean {
  const noted = originIn(note)
  // The large size can be too much for Images where the smaller ones are not.
  if (noted.rendition === 'large' && rendition !== 'large') return false

  const isAboutThis = noted.version === NOTE_VERSION && noted.preview === preview?.etag
  return isAboutThis && ageOf(note) < NOTE_LIFETIME_MS && !hasExpired(note)
}

/** Whether the preview has been replaced so often that the next transformation has to wait. */
export function isRationed({ made, note }: Earlier): boolean {
  const isRecent = Math.min(ageOf(made), ageOf(note)) < DAY_MS
  return previewsTried({ made, note }) >= PROMPT_TRIES && isRecent
}
