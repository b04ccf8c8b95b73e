// Each function reads a value's text as Postgres would, and gives its rank, or undefined if the text
// is no such value. They know the forms that Postgres writes, and the common ones that it reads.
import { isOnCalendar } from '../../lib/calendar.ts'

/** Equal values have equal ranks, and a later value has a greater one. */
export type Rank = string | number | bigint

const DECIMAL = /^(?<sign>[-+]?)(?=\.?\d)(?<whole>\d*)\.?(?<part>\d*)(?:e(?<power>[-+]?\d{1,3}))?$/i
const NOT_FINITE = /^(-?Infinity|NaN)$/

/** `round` gives the nearest value of the type. Postgres refuses one that it makes 0 or infinite. */
export function floatRank(text: string, round = (value: number) => value): Rank | undefined {
  const value = Number(text)
  if (NOT_FINITE.test(text) || (DECIMAL.test(text) && value === 0)) return value

  const rounded = round(value)
  return DECIMAL.test(text) && Number.isFinite(rounded) && rounded !== 0 ? rounded : undefined
}

const DECIMAL_PLACES = 100

/** A whole number of very small units, since a float would lose digits. */
export function decimalRank(text: string): Rank | undefined {
  if (NOT_FINITE.test(text)) return Number(text)

  const { sign, whole, part = '', power = 0 } = DECIMAL.exec(text)?.groups ?? {}
  if (whole === undefined) return undefined

  const digits = BigInt(`${sign}${whole}${part}`)
  const shift = BigInt(DECIMAL_PLACES + Number(power) - part.length)
  return shift < 0 ? digits / 10n ** -shift : digits * 10n ** shift
}

const CLOCK = /^([01]\d|2[0-3]|24(?=[:0.]*$)):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?$/

/** A time of day, in microseconds. */
export function clockRank(text: string): number | undefined {
  return CLOCK.test(text) ? microseconds(text) : undefined
}

/** Of `01:30`, `-01:30:15.5` or `+02`. */
function microseconds(clock: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = clock.split(':').map(Number)
  const total = Math.round(((Math.abs(hours) * 60 + minutes) * 60 + seconds) * 1e6)
  return clock.startsWith('-') ? -total : total
}

const ZONE = /Z|[-+](?:0\d|1[0-5])(?::[0-5]\d){0,2}/.source
const ZONED_CLOCK = new RegExp(`^([\\d:.]+)(${ZONE})?$`)
const TIMESTAMP = new RegExp(`^(\\d{4,6})(-\\d\\d-\\d\\d)(?:[T ]([\\d:.]+)(${ZONE})?)?( BC)?$`)

/** Two of these are equal only in the same zone, so the rank gives no order. */
export function zonedClockRank(text: string): Rank | undefined {
  const [, clock = '', zone = 'Z'] = ZONED_CLOCK.exec(text) ?? []
  return CLOCK.test(clock) ? `${microseconds(clock)} ${offsetOf(zone)}` : undefined
}

function offsetOf(zone: string): number {
  return zone === 'Z' ? 0 : microseconds(zone)
}

/** The calendar repeats after 400 years, which lets `Date` check any year. */
const CYCLE = { years: 400, microseconds: 146_097n * 86_400_000_000n }

/** In microseconds. A column drops the parts of the text that are finer than what it `keeps`. */
export function timeRank(text: string, keeps: 'day' | 'clock' | 'zone'): Rank | undefined {
  if (/^-?infinity$/.test(text)) return Number(text.replace('i', 'I'))

  const [, digits, day, clock = '00:00', zone = 'Z', era] = TIMESTAMP.exec(text) ?? []
  if (!Number(digits) || !CLOCK.test(clock)) return undefined

  const year = era ? 1 - Number(digits) : Number(digits)
  const cycles = Math.floor(year / CYCLE.years)
  const twin = `${2000 + year - cycles * CYCLE.years}${day}T00:00:00`
  if (!isOnCalendar(twin)) return undefined

  const midnight = BigInt(cycles) * CYCLE.microseconds + BigInt(Date.parse(`${twin}Z`)) * 1000n
  if (keeps === 'day') return midnight
  return midnight + BigInt(microseconds(clock) - (keeps === 'zone' ? offsetOf(zone) : 0))
}

/** To compare intervals, Postgres takes a month for 30 days, and a year for 12 of those. */
const SECONDS_IN: readonly [unit: RegExp, seconds: number][] = [
  [/^(y|years?)$/, 360 * 86_400],
  [/^(mons?|months?)$/, 30 * 86_400],
  [/^(w|weeks?)$/, 7 * 86_400],
  [/^(d|days?)$/, 86_400],
  [/^(h|hours?)$/, 3600],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(s|secs?|seconds?|)$/, 1],
]
const INTERVAL_PART = /([-+]?\d+(?::[0-5]\d){1,2}(?:\.\d+)?)$|([-+]?\d+(?:\.\d+)?) ?([a-z]+|$) ?/gy

/** Of `1 day 02:00:00`, `26 hours` or `P1DT2H`, in microseconds. */
export function intervalRank(text: string): Rank | undefined {
  const [, days, time = ''] = /^P([^T]*)(?:T(.*))?$/.exec(text) ?? []
  const words = (days === undefined ? text : days.replace('M', 'mon') + time).toLowerCase()
  const parts = [...words.matchAll(INTERVAL_PART)]
  if (words === '' || parts.map(([part]) => part).join('') !== words) return undefined

  let total = 0
  for (const [, clock, count, unit = ''] of parts) {
    const seconds = SECONDS_IN.find(([names]) => names.test(unit))?.[1] ?? Number.NaN
    total += clock ? microseconds(clock) : Math.round(Number(count) * seconds * 1e6)
  }
  return Number.isNaN(total) ? undefined : total
}

/** For a UUID or a MAC address, which must have one of the forms in `pattern`. */
export function hexRank(text: string, pattern: RegExp): Rank | undefined {
  return pattern.test(text) ? text.toLowerCase().replaceAll(/[-:.]/g, '') : undefined
}

const IPV4 = /^((25[0-5]|2[0-4]\d|1?\d?\d)(\.(?!$)|$)){4}$/

/** An IP address, perhaps with the length of its prefix. The rank gives no order. */
export function addressRank(text: string): Rank | undefined {
  const [, address = '', prefix] = /^([\da-f:.]+)(?:\/(\d{1,3}))?$/i.exec(text) ?? []
  const bits = IPV4.test(address) ? 32 : 128
  const host = bits === 32 ? address : URL.parse(`http://[${address}]`)?.hostname
  return host && Number(prefix ?? bits) <= bits ? `${host}/${prefix ?? bits}` : undefined
}

/** The keys of an object have no order. */
export function jsonRank(text: string): Rank {
  return JSON.stringify(JSON.parse(text), (_, value) => {
    if (value === null || typeof value !== 'object' || Array.isArray(value)) return value
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
  })
}
