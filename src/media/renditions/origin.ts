// What a rendition, or a note that there can be none, says of itself in R2's custom metadata.

const HOUR_MS = 60 * 60 * 1000
const DAY_MS = 24 * HOUR_MS

/** After this, a file that had no rendition is tried again: the service may have learnt its format. */
const NOTE_LIFETIME_MS = 30 * DAY_MS

const TEMPORARY_LIFETIME_MS = 3 * HOUR_MS

/** Raise this when more kinds of file get a rendition. Notes of another version are ignored. */
export const NOTE_VERSION = '2'

/** A thumbnail follows this many previews of a photo at once, and after that one a day. */
const PROMPT_TRIES = 5

export type Origin = {
  readonly supplied?: 'true'
  /** Version 2 stripped only supplied renditions, so one with neither mark may hold metadata. */
  readonly stripped?: 'true'
  /** Images failed on a source and may only have been busy, so that source is tried again soon. */
  readonly temporary?: 'true'
  /** The ETag of the supplied preview that was tried, and how many have been tried so far. */
  readonly preview?: string
  readonly tries?: string
  /** That preview has been replaced since. */
  readonly stale?: 'true'
  readonly version?: string
  readonly reason?: string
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

export function isStripped(rendition: R2Object): boolean {
  const { supplied, stripped } = originIn(rendition)
  return Boolean(supplied ?? stripped)
}

export function hasExpired(object: R2Object | null): boolean {
  return originIn(object).temporary !== undefined && ageOf(object) >= TEMPORARY_LIFETIME_MS
}

export function previewsTried({ made, note }: Earlier): number {
  return Math.max(Number(originIn(made).tries ?? 0), Number(originIn(note).tries ?? 0))
}

/** Whether Images may be asked again, now that this is the supplied preview. */
export function mayTryAgain({ made, note }: Earlier, preview: R2Object | null): boolean {
  const noted = originIn(note)
  const isAboutThis = noted.version === NOTE_VERSION && noted.preview === preview?.etag
  if (isAboutThis && ageOf(note) < NOTE_LIFETIME_MS && !hasExpired(note)) return false

  return (
    previewsTried({ made, note }) < PROMPT_TRIES || Math.min(ageOf(made), ageOf(note)) >= DAY_MS
  )
}
