import type { Moment } from './moment.ts'
import type { GpsReading } from './values.ts'

/** What took a photo, and how it was set and held. */
export interface Camera {
  readonly make: string | null
  readonly model: string | null
  readonly lens: string | null
  readonly iso: number | null
  readonly fNumber: number | null
  /** In seconds. */
  readonly exposureTime: number | null
  /** In millimetres. */
  readonly focalLength: number | null
  /** EXIF's 1 to 8. */
  readonly orientation: number | null
}

interface AllFacts extends Camera, GpsReading {
  /** When the shutter fired. A block may say so in several ways, of which the best is first. */
  readonly original: readonly (Moment | null)[]
  /** When the file was made, which for a scan is later. */
  readonly created: readonly (Moment | null)[]
  readonly keywords: readonly string[]
  readonly contentId: string | null
  readonly description: string | null
  readonly title: string | null
  readonly comment: string | null
}

/** What one block of metadata says about a photo. Every value has been checked. */
export type Facts = Partial<AllFacts>
