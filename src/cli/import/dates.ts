// The dates that an import knows of, and the server cannot read in a file.
import { inZone, type Moment, offsetOf, utcMoment } from '../../media/metadata/moment.ts'
import { chooseDate, isCredible } from '../../photos/date-rules.ts'
import type { Details } from '../export/sidecar.ts'

const DAY_MS = 24 * 3_600_000

/** What FAT and ZIP give a file that has no time, as a local time. */
const DISK_ZERO = Date.UTC(1980, 0)

type DateFields = Pick<Details, 'takenAt' | 'takenOffset'>

/** Seconds since 1970, unless the server would take them for no date. */
export function credibleMoment(seconds: number): Moment | null {
  const moment = utcMoment(seconds)
  return moment && isCredible(moment, Date.now()) ? moment : null
}

export function dateFields({ wallClock, offset }: Moment): DateFields {
  return { takenAt: wallClock, takenOffset: offset }
}

/** A file's time as this computer's clock showed it, unless it is a clock's zero or in the future. */
export function diskDate(modifiedAt: number): DateFields | undefined {
  const moment = credibleMoment(Math.floor(modifiedAt / 1000))
  if (!moment || Math.abs(modifiedAt - DISK_ZERO) < DAY_MS) return undefined

  return dateFields(inZone(moment, offsetOf(-new Date(modifiedAt).getTimezoneOffset())))
}

/**
 * What Takeout's date makes of a record's: it fills a gap, and corrects a date that is over a day
 * away, which no time zone explains. The server takes an edit as it is, so the zone is found here:
 * from the clock in the name, or else from the date that is replaced.
 */
export function takeoutDate(
  record: Details & { readonly duration?: number | null },
  details: Details,
): DateFields | undefined {
  const sent = details.takenAt ? utcMoment(instantOf(details) / 1000) : null
  const isNear = record.takenAt && Math.abs(instantOf(details) - instantOf(record)) <= DAY_MS
  if (!sent || isNear || record.takenAt === undefined) return undefined

  const filename = details.filename ?? record.filename ?? null
  const { duration = null, takenOffset } = record
  const named = chooseDate({ dates: [], duration, sent, filename, uploadedAt: Date.now() })
  return dateFields(inZone(named ?? sent, takenOffset ?? '+00:00'))
}

/** A clock whose offset is not known is taken for UTC, which is wrong by 14 hours at most. */
function instantOf({ takenAt, takenOffset }: DateFields): number {
  return Date.parse(`${takenAt}${takenOffset ?? 'Z'}`)
}
