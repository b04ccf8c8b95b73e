import type { Rule, Unit } from '../limits/rate-limit-rules.ts'
import type { Photo } from '../photos/photo-model.ts'

const BYTE_UNITS = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB']

const TIME_UNITS = [
  { name: 'day', seconds: 86_400 },
  { name: 'hour', seconds: 3600 },
  { name: 'minute', seconds: 60 },
  { name: 'second', seconds: 1 },
]

/** A list formats hundreds of dates, and making a formatter is slow. */
const WEEKDAYS = 'Sun Mon Tue Wed Thu Fri Sat'.split(' ')
export const MONTHS: readonly string[] =
  'January February March April May June July August September October November December'.split(' ')

export function titleOf({ caption, filename }: Photo): string {
  return caption?.trim() || filename?.trim() || 'Untitled'
}

export function formatNumber(value: number, maximumFractionDigits = 0): string {
  return value.toLocaleString('en', { maximumFractionDigits })
}

/** `1 photo`, `1,200 photos`. */
export function formatCount(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`
}

/** What to call some photos and videos: `item` stands for both. */
const NOUNS = ['photo', 'video', 'item'] as const
export type Noun = (typeof NOUNS)[number]

export function nounOf({ kind }: Pick<Photo, 'kind'>): Noun {
  return kind === 'image' ? 'photo' : 'video'
}

/** From a form or a cookie, which may say anything. */
export function nounIn(text: unknown): Noun {
  return NOUNS.find((noun) => noun === text) ?? 'photo'
}

/** `3 photos`, `1 video`, `2 photos and 1 video`. */
export function formatContents(total: number, videos: number): string {
  if (videos === 0) return formatCount(total, 'photo')

  const photos = total > videos ? `${formatCount(total - videos, 'photo')} and ` : ''
  return photos + formatCount(videos, 'video')
}

export function formatBytes(bytes: number): string {
  const power = BYTE_UNITS.findLastIndex((_, index) => index === 0 || bytes >= 1024 ** index)
  return `${formatNumber(bytes / 1024 ** power, 1)} ${BYTE_UNITS[power]}`
}

export function formatAmount(amount: number, unit: Unit): string {
  return unit === 'bytes' ? formatBytes(amount) : formatNumber(amount)
}

/** `9 minutes 58 seconds`, rounded up to a second. */
export function formatDuration(seconds: number): string {
  const parts: string[] = []
  let left = Math.max(1, Math.ceil(seconds))

  for (const unit of TIME_UNITS) {
    if (left >= unit.seconds) parts.push(formatCount(Math.floor(left / unit.seconds), unit.name))
    left %= unit.seconds
  }
  return parts.join(' ')
}

/** `10 per 10 minutes`, `500 MiB per hour`. */
export function formatRule({ max, unit, windowMs }: Rule): string {
  const span = formatDuration(windowMs / 1000).replace(/^1 (\w+)$/, '$1')
  return `${formatAmount(max, unit)} per ${span}`
}

/** A camera's clock, `2024-04-13T20:35:31`, as `13 Apr 2024, 20:35`. It is never shifted. */
export function formatClock(clock: string): string {
  const style = { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' } as const
  return new Date(`${clock.slice(0, 19)}Z`).toLocaleString('en-GB', style)
}

/** `2024-04-13` as `Sat 13 Apr 2024`. */
export function formatDay(day: string): string {
  const date = new Date(`${day}T00:00:00Z`)
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${formatMonth(day)} ${day.slice(0, 4)}`
}

/** `2024-04` as `Apr`. */
export function formatMonth(date: string): string {
  return MONTHS[Number(date.slice(5, 7)) - 1]?.slice(0, 3) ?? ''
}

/** A year, a month or a day: `2024`, `Apr 2024`, `Sat 13 Apr 2024`. */
export function formatPeriod(period: string): string {
  if (period.length === 4) return period
  return period.length === 7 ? `${formatMonth(period)} ${period.slice(0, 4)}` : formatDay(period)
}

/** `1/250 s`, `0.4 s`, `30 s`. */
export function formatExposure(seconds: number): string {
  return seconds < 0.3 ? `1/${Math.round(1 / seconds)} s` : `${formatNumber(seconds, 1)} s`
}
