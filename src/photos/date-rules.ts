// The rules for a photo's date. docs/metadata.md repeats this list.
//
// `takenAt` is the first of these that there is:
//   1. what the user has set or cleared, which nothing here is asked about;
//   2. the file's own local time;
//   3. a local time that came with the upload;
//   4. a UTC time, from the upload or else the file, in the zone that the clock in the name shows;
//   5. that UTC time as it is.
// Without one, the timeline uses:
//   6. a date in the file's name;
//   7. the time of the upload.
// In 2 to 6, an epoch's zero is no date, and nor is a date over a day after the upload.
//
// The trigger `place_on_timeline` only takes the first of `taken_at`, `named_at` and `created_at`.
import { clockMs, inZone, type Moment, offsetOf } from '../media/metadata/moment.ts'
import { datesInName } from './date-in-name.ts'

const MINUTE = 60_000
const HOUR = 60 * MINUTE

/** No zone is further from UTC. */
const MAX_OFFSET = 14 * HOUR

/** Before photography, which takes in the epochs of .NET and Windows. */
const EARLIEST = Date.UTC(1800, 0)

/** Of QuickTime and Unix. They come moved into every zone, with its offset or without. */
const COMMON_EPOCHS = [1904, 1970].map((year) => Date.UTC(year, 0))

/** Of NTP, GPS, FAT and Apple. People also date scans so, or were at a party: only UTC's midnight counts. */
const RARE_EPOCHS = ['1900-01-01', '1980-01-06', '1980-01-01', '2001-01-01'].map(Date.parse)

/** The offsets from UTC that places have, or have had since phones took videos, in minutes. */
const ZONES = [
  ...Array.from({ length: 26 }, (_, index) => index - 11),
  ...[-9.5, -4.5, -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75, 13.75],
].map((hours) => hours * 60)

export interface DateEvidence {
  /** The file's dates, the best first. */
  readonly dates: readonly Moment[]
  /** A video's, in seconds. */
  readonly duration: number | null
  /** The date that came with the upload. */
  readonly sent: Moment | null
  readonly filename: string | null
  /** In milliseconds since 1970. */
  readonly uploadedAt: number
}

/** Rules 2 to 5. */
export function chooseDate(evidence: DateEvidence): Moment | null {
  const { dates, duration, filename, uploadedAt } = evidence

  const credible = dates.filter((date) => isCredible(date, uploadedAt))
  const own = credible.find(({ hasTime }) => hasTime) ?? credible[0]
  if (own && !own.isUtc) return own

  const sent = evidence.sent && isCredible(evidence.sent, uploadedAt) ? evidence.sent : null
  if (sent && isLocal(sent)) return sent

  const utcTimes = [sent && { ...sent, isUtc: true }, own].flatMap((time) => time ?? [])
  const named = dateInName(filename, uploadedAt)
  const zoned = utcTimes.flatMap((time) => inZoneOfName(time, named, duration ?? 0) ?? [])
  return zoned[0] ?? utcTimes[0] ?? null
}

/** Rule 6, as the column `namedAt` holds it. */
export function namedAt(filename: string | null, uploadedAt: number): string | null {
  const date = dateInName(filename, uploadedAt)
  if (!date?.millisecond) return date?.wallClock ?? null
  return `${date.wallClock}.${String(date.millisecond).padStart(3, '0')}`
}

/** A sender that knows only the instant writes `Z` or `+00:00`, so neither is taken for a zone. */
export function isLocal({ offset }: Moment): boolean {
  return offset !== '+00:00'
}

export function isCredible(date: Moment, uploadedAt: number): boolean {
  const clock = clockMs(date)
  const instant = date.offset === null ? null : Date.parse(date.wallClock + date.offset)

  const isZero =
    COMMON_EPOCHS.some((epoch) => Math.abs(clock - epoch) <= MAX_OFFSET) ||
    RARE_EPOCHS.some((epoch) => instant === epoch)
  return !isZero && clock >= EARLIEST && clock <= uploadedAt + 24 * HOUR
}

function dateInName(filename: string | null, uploadedAt: number): Moment | null {
  return datesInName(filename ?? '').find((date) => isCredible(date, uploadedAt)) ?? null
}

/** Null unless the name's clock is this time in a real zone, give or take the video and a minute. */
function inZoneOfName(time: Moment, named: Moment | null, seconds: number): Moment | null {
  if (named === null || !named.hasTime || named.isUtc) return null

  const length = seconds * 1000
  const gap = (zone: number): number => clockMs(named) - clockMs(time) - zone * MINUTE
  const possible = ZONES.filter((zone) => Math.abs(gap(zone)) <= length + MINUTE)

  // A long video fits several zones. Its name is from its start, and its header from its end or start.
  const misfit = (zone: number): number =>
    Math.min(Math.abs(gap(zone) + length), Math.abs(gap(zone)))
  const [best] = possible.sort((a, b) => misfit(a) - misfit(b) || gap(a) - gap(b))
  return best === undefined ? null : inZone(time, offsetOf(best))
}
