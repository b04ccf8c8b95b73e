import type { Moment } from './moment.ts'
import type { Position } from './values.ts'

/** What one block of EXIF or XMP says about a photo. Every value has been checked. */
export interface Facts {
  /** When the shutter fired. */
  readonly original: Moment | null
  /** When the file was made, which for a scan is later. */
  readonly created: Moment | null
  readonly position: Position | null
  readonly make: string | null
  readonly model: string | null
  readonly lens: string | null
  readonly iso: number | null
  readonly fNumber: number | null
  readonly exposureTime: number | null
  readonly focalLength: number | null
  readonly orientation: number | null
}
