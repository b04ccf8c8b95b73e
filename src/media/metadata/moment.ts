import { isOnCalendar } from '../../lib/calendar.ts'

/** A reading of the camera's clock. It is never moved into another zone. */
export interface Moment {
  readonly wallClock: string
  readonly offset: string | null
  /** False for a bare date, whose `wallClock` is then its midnight. */
  readonly hasTime: boolean
}

/** `2024:04:13`, with any separator and perhaps spaces for zeros, or `20240413`. */
const DATE = /^(\d{4})(?:[-:/.] ?(\d\d?)[-:/.] ?(\d\d?)|(\d\d)(\d\d))/

/** The same separator twice, or the dash in `15:47-07:00` would be taken to start the seconds. */
const TIME =
  /^[T\s:_]+(?<h>\d\d?)(?<mark>[-:.]) ?(?<m>\d\d?)(?:\k<mark> ?(?<s>\d\d?)(?:[.,]\d+)?)?(?<half> ?[ap]m)?/i
const COMPACT_TIME = /^[T\s_]*(?<h>\d\d)(?<m>\d\d)(?<s>\d\d)(?:\.\d+)?/
const OFFSET = /^(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?$/

/** Reads a date as EXIF or XMP spells it. Null unless it is on the calendar and the clock. */
export function parseMoment(text: string | undefined, separateOffset = ''): Moment | null {
  const trimmed = (text ?? '').trim()
  const date = DATE.exec(trimmed)
  if (date === null) return null

  const afterDate = trimmed.slice(date[0].length)
  const time = TIME.exec(afterDate) ?? COMPACT_TIME.exec(afterDate)
  if (time === null && /^[T\s]*\d/.test(afterDate)) return null

  const day = `${date[1]}-${pad(date[2] ?? date[4])}-${pad(date[3] ?? date[5])}`
  const wallClock = `${day}T${time === null ? '00:00:00' : clockOf(time)}`
  if (!isOnCalendar(wallClock)) return null

  const ownOffset = afterDate.slice(time?.[0].length ?? 0)
  const offset = parseOffset(separateOffset) ?? parseOffset(ownOffset)
  return { wallClock, offset, hasTime: time !== null }
}

function clockOf({ groups = {} }: RegExpExecArray): string {
  const half = groups.half?.trim().toLowerCase()

  let hour = Number(groups.h)
  if (half === 'am' && hour === 12) hour = 0
  if (half === 'pm' && hour < 12) hour += 12

  return `${pad(String(hour))}:${pad(groups.m)}:${pad(groups.s)}`
}

function parseOffset(text: string): string | null {
  const trimmed = text.trim()
  if (/^(Z|UTC|GMT)$/.test(trimmed)) return '+00:00'

  const [, sign, hours, minutes = '00'] = OFFSET.exec(trimmed) ?? []
  const total = Number(hours) * 60 + Number(minutes)
  if (!(total <= 14 * 60 && Number(minutes) < 60)) return null

  return `${total === 0 ? '+' : sign}${pad(hours)}:${minutes}`
}

function pad(digits = ''): string {
  return digits.padStart(2, '0')
}
