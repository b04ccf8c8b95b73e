import { isOnCalendar, withFullOffset } from '../../lib/calendar.ts'
import { type ColumnKind, isUuid } from '../../repository/columns.ts'

/** What a value stands for: itself, or from a bare date, that day's first and last moment. */
export type Span = readonly [first: unknown, last: unknown]

export const EXPECTED: Record<ColumnKind, string> = {
  text: 'text',
  uuid: 'a UUID',
  number: 'a number',
  boolean: 'true or false',
  instant: 'a date or time like 2024-04-13 or 2024-04-13T20:35:31Z',
  wallClock:
    "a date or time like 2024-04-13 or 2024-04-13T20:35:31, with no zone: it is the camera's clock",
  json: 'nothing, since JSON cannot be searched',
}

/** Reads a search value for a kind of column. Undefined if it is not one. */
export function spanOf(kind: ColumnKind, text: string): Span | undefined {
  if (kind === 'instant' || kind === 'wallClock') return timeSpan(kind, withFullOffset(text))

  const value = plainValue(kind, text)
  return value === undefined ? undefined : [value, value]
}

function plainValue(kind: ColumnKind, text: string): unknown {
  if (kind === 'text' && text !== '') return text
  if (kind === 'uuid' && isUuid(text)) return text
  if (kind === 'boolean' && /^(true|false)$/.test(text)) return text === 'true'
  if (kind === 'number' && /^-?\d{1,20}(\.\d{1,20})?$/.test(text)) return Number(text)
  return undefined
}

const DATE = /(?<date>\d{4}-\d\d-\d\d)/.source
const CLOCK = /(?<time>\d\d:\d\d)(?<seconds>:\d\d)?(?<fraction>\.\d+)?/.source
/** A "+" that was not escaped arrives as a space, so one may stand before an offset. */
const ZONE = /(?<zone>Z|[-+ ]\d\d:\d\d)/.source
const TIME = new RegExp(`^${DATE}(?:[T ]${CLOCK}${ZONE}?)?$`)

function timeSpan(kind: 'instant' | 'wallClock', text: string): Span | undefined {
  const { date, time, seconds = ':00', fraction = '', zone } = TIME.exec(text)?.groups ?? {}
  if (!date || (kind === 'wallClock' && zone)) return undefined

  const first = `${date}T${time ?? '00:00'}${seconds}`
  if (!isOnCalendar(first)) return undefined
  if (kind === 'wallClock') return time ? [first, first] : [first, `${date}T23:59:59`]

  const instant = new Date(`${first}${fraction}${zone?.replace(' ', '+') ?? 'Z'}`)
  const year = instant.getUTCFullYear()
  if (!(year >= 1 && year <= 9999)) return undefined
  return time ? [instant, instant] : [instant, new Date(`${date}T23:59:59.999Z`)]
}
