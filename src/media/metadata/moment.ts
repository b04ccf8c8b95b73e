import { isOnCalendar } from '../../lib/calendar.ts'

/** A reading of the camera's clock. Only one in UTC is ever moved into another zone. */
export interface Moment {
  readonly wallClock: string
  readonly offset: string | null
  /** False for a bare date, whose `wallClock` is then its midnight. */
  readonly hasTime: boolean
  readonly millisecond: number | null
  /** Whether it was written in UTC, which says nothing of the zone where it was taken. */
  readonly isUtc: boolean
}

/** `2024:04:13`, with any separator and perhaps spaces for zeros, or `20240413`. */
const DATE = /^(\d{4})(?:[-:/.] ?(\d\d?)[-:/.] ?(\d\d?)|(\d\d)(\d\d))/

/** The same separator twice, or the dash in `15:47-07:00` would be taken to start the seconds. */
const TIME =
  /^[T\s:_]+(?<h>\d\d?)(?<mark>[-:.]) ?(?<m>\d\d?)(?:\k<mark> ?(?<s>\d\d?)(?:[.,](?<fraction>\d+))?)?(?<half> ?[ap]m)?/i
const COMPACT_TIME = /^[T\s_]*(?<h>\d\d)(?<m>\d\d)(?<s>\d\d)(?:\.(?<fraction>\d+))?/
const OFFSET = /^(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?$/
const UTC = /^(Z|UTC?|GMT)$/

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ')

/** `Fri, 14 Dec 2018 00:42:19 GMT` as in mail and PNG, and C's `Fri Dec 14 00:42:19 2018`. */
const WORDED_DATES = [
  /^(?:[a-z]+,? )?(?<day>\d\d?) (?<month>[a-z]{3})[a-z]* (?<year>\d{4})(?<time>.*)/i,
  /^(?:[a-z]+ )?(?<month>[a-z]{3}) +(?<day>\d\d?)(?<time> [\d:]+) (?<year>\d{4})/i,
]

/** Reads a date as EXIF, XMP or PNG spells it. Null unless it is on the calendar and the clock. */
export function parseMoment(text: string | undefined, separateOffset = ''): Moment | null {
  const trimmed = inDigits((text ?? '').trim())
  const date = DATE.exec(trimmed)
  if (date === null) return null

  const afterDate = trimmed.slice(date[0].length)
  const time = TIME.exec(afterDate) ?? COMPACT_TIME.exec(afterDate)
  if (time === null && /^[T\s]*\d/.test(afterDate)) return null

  const day = `${date[1]}-${pad(date[2] ?? date[4])}-${pad(date[3] ?? date[5])}`
  const wallClock = `${day}T${time === null ? '00:00:00' : clockOf(time)}`
  if (!isOnCalendar(wallClock)) return null

  const ownOffset = afterDate.slice(time?.[0].length ?? 0)
  const zone = parseOffset(separateOffset)
  return {
    wallClock,
    offset: zone ?? parseOffset(ownOffset),
    hasTime: time !== null,
    millisecond: millisecondOf(time?.groups?.fraction),
    isUtc: zone === null && UTC.test(ownOffset.trim()),
  }
}

/** Seconds since 1970, as a moment in UTC. */
export function utcMoment(seconds: number): Moment | null {
  // `toJSON` gives null for a time that no calendar has.
  return parseMoment(new Date(seconds * 1000).toJSON()?.replace('.000', ''))
}

/** The clock's reading in milliseconds since 1970, whatever its zone. */
export function clockMs({ wallClock }: Moment): number {
  return Date.parse(`${wallClock}Z`)
}

/** From the digits after a second's decimal point. */
export function millisecondOf(fraction = ''): number | null {
  const digits = /^\d{1,3}/.exec(fraction.trim())?.[0]
  return digits === undefined ? null : Number(digits.padEnd(3, '0'))
}

/** A moment in UTC as the clock showed it at `offsetText`. Any other stays as it is. */
export function inZone(moment: Moment, offsetText: string): Moment {
  const offset = parseOffset(offsetText)
  if (offset === null || !moment.isUtc) return moment

  const shiftMs = -Date.parse(`1970-01-01T00:00:00${offset}`)
  const shifted = new Date(clockMs(moment) + shiftMs).toISOString()
  const wallClock = parseMoment(shifted)?.wallClock
  return wallClock ? { ...moment, wallClock, offset, isUtc: false } : moment
}

function inDigits(text: string): string {
  const parts = WORDED_DATES.map((pattern) => pattern.exec(text)?.groups).find(Boolean)
  if (parts === undefined) return text

  const month = MONTHS.indexOf(parts.month?.toLowerCase() ?? '') + 1
  return `${parts.year}-${month}-${parts.day}${parts.time}`
}

function clockOf({ groups = {} }: RegExpExecArray): string {
  const half = groups.half?.trim().toLowerCase()

  let hour = Number(groups.h)
  if (half === 'am' && hour === 12) hour = 0
  if (half === 'pm' && hour < 12) hour += 12

  return `${pad(String(hour))}:${pad(groups.m)}:${pad(groups.s)}`
}

export function parseOffset(text = ''): string | null {
  const trimmed = text.trim()
  if (UTC.test(trimmed)) return '+00:00'

  const [, sign, hours, minutes = '00'] = OFFSET.exec(trimmed) ?? []
  const total = Number(hours) * 60 + Number(minutes)
  if (!(total <= 14 * 60 && Number(minutes) < 60)) return null

  return `${total === 0 ? '+' : sign}${pad(hours)}:${minutes}`
}

/** Minutes east of UTC, as `+05:45`. */
export function offsetOf(minutes: number): string {
  const total = Math.abs(minutes)
  return `${minutes < 0 ? '-' : '+'}${pad(String(Math.floor(total / 60)))}:${pad(String(total % 60))}`
}

function pad(digits = ''): string {
  return digits.padStart(2, '0')
}
