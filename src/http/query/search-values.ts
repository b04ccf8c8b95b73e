import { isOnCalendar, withFullOffset } from '../../lib/calendar.ts'
import { isUuid } from '../../repository/columns.ts'
import type { ColumnKind } from '../../repository/types/column-types.ts'

/** The texts that a value stands for: itself, or from a bare date, that day's first and last moment. */
export type Span = readonly [first: string, last: string]

const NUMBER = /^-?\d{1,40}(\.\d{1,40})?$/

/** Reads a search value for a kind of column. Undefined if a request may not write it so. */
export function spanOf(kind: ColumnKind, text: string): Span | undefined {
  if (kind === 'instant' || kind === 'wallClock') return timeSpan(kind, withFullOffset(text))

  if (text === '' || kind === 'json') return undefined
  if (kind === 'uuid' && !isUuid(text)) return undefined
  if ((kind === 'number' || kind === 'decimal') && !NUMBER.test(text)) return undefined
  return [text, text]
}

const DATE = /(?<date>\d{4}-\d\d-\d\d)/.source
const CLOCK = /(?<time>\d\d:\d\d)(?<seconds>:\d\d)?(?<fraction>\.\d+)?/.source
/** A "+" that was not escaped arrives as a space, so one may stand before an offset. */
const ZONE = /(?<zone>Z|[-+ ]\d\d:\d\d)/.source
const TIME = new RegExp(`^${DATE}(?:[T ]${CLOCK}${ZONE}?)?$`)

function timeSpan(kind: 'instant' | 'wallClock', text: string): Span | undefined {
  const { date, time, seconds = ':00', fraction = '', zone } = TIME.exec(text)?.groups ?? {}
  if (!date || (kind === 'wallClock' && zone)) return undefined

  const clock = `${date}T${time ?? '00:00'}${seconds}`
  if (!isOnCalendar(clock)) return undefined

  const utc = new Date(`${clock}${zone?.replace(' ', '+') ?? 'Z'}`).toJSON()
  if (!/^(?!0000)\d{4}-/.test(utc)) return undefined

  const mark = kind === 'instant' ? 'Z' : ''
  const first = `${utc.slice(0, 19)}${fraction.slice(0, '.999999'.length)}${mark}`
  return [first, time ? first : `${date}T23:59:59.999999${mark}`]
}
