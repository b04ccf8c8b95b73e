// The dates that an import knows of, and the server cannot read in a file.
import type { Details } from '../export/sidecar.ts'

export const DAY_MS = 24 * 3_600_000

const EARLIEST = Date.UTC(1800, 0)

/** What an unset clock shows: the zeros of QuickTime, of Unix, and of FAT and ZIP. */
const ZEROS = [Date.UTC(1904, 0), Date.UTC(1970, 0), Date.UTC(1980, 0)]
const MAX_OFFSET_MS = 14 * 3_600_000

/** A scan's date may well be before 1970, but a clock's zero, in any zone, stands for none. */
export function isRealDate(instant: number): boolean {
  const isZero = ZEROS.some((zero) => Math.abs(instant - zero) <= MAX_OFFSET_MS)
  return !isZero && instant > EARLIEST && instant < Date.now() + DAY_MS
}

/** A clock whose offset is not known is taken for UTC, which is wrong by 14 hours at most. */
export function instantOf({ takenAt, takenOffset }: Details): number {
  return Date.parse(`${takenAt}${takenOffset ?? 'Z'}`)
}

/** An instant as a clock at this offset shows it. */
export function dateAt(instant: number, takenOffset: string): Details {
  const shiftMs = -Date.parse(`1970-01-01T00:00:00${takenOffset}`)
  return { takenAt: new Date(instant + shiftMs).toISOString().slice(0, 19), takenOffset }
}

/** An instant as this computer's clock showed it. */
export function localDate(instant: number): Details {
  const offsetMs = -new Date(instant).getTimezoneOffset() * 60_000
  const hoursAndMinutes = new Date(Math.abs(offsetMs)).toISOString().slice(11, 16)
  return dateAt(instant, `${offsetMs < 0 ? '-' : '+'}${hoursAndMinutes}`)
}
