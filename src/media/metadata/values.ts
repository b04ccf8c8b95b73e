const MAX_TEXT_LENGTH = 255
const MAX_INT4 = 2 ** 31 - 1

export interface Position {
  readonly latitude: number
  readonly longitude: number
}

/** Trimmed, bounded and fit for Postgres: no control character and no lone surrogate. */
export function printableText(text: string | undefined): string | null {
  const printable = (text ?? '').replace(/\p{Cc}/gu, ' ').trim()
  return printable.slice(0, MAX_TEXT_LENGTH).trimEnd().toWellFormed() || null
}

/** The decimals and fractions in a text, such as `1/250` or `100, 0, 0`. */
export function numbersIn(text: string | undefined): number[] {
  const matches = (text ?? '').matchAll(/(-?\d+(?:\.\d+)?)(?:\/(\d+))?/g)
  return Array.from(matches, ([, value, divisor]) => Number(value) / Number(divisor ?? 1))
}

/** A whole number from 1 to `max`, or null. */
export function positiveInteger(value: number | undefined, max = MAX_INT4): number | null {
  const rounded = Math.round(value ?? 0)
  return rounded >= 1 && rounded <= max ? rounded : null
}

/** An exposure time, f-number or focal length, or null. Cameras write 0 for "unknown". */
export function measure(value: number | undefined): number | null {
  if (value === undefined || !(value >= 1e-9 && value <= 1e6)) return null
  return Number(value.toPrecision(7))
}

/** Degrees from degrees, minutes and seconds. A writer that uses fewer may leave 0/0 in the rest. */
export function toDegrees([degrees = Number.NaN, minutes, seconds]: readonly number[]): number {
  return Math.abs(degrees) + Math.abs(minutes || 0) / 60 + Math.abs(seconds || 0) / 3600
}

/** Null unless both halves are possible. Devices without a fix write 0,0. */
export function toPosition(latitude: number, longitude: number): Position | null {
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) return null

  const position = { latitude: toCentimetre(latitude), longitude: toCentimetre(longitude) }
  return position.latitude === 0 && position.longitude === 0 ? null : position
}

function toCentimetre(degrees: number): number {
  // Adding zero turns -0 into 0.
  return Math.round(degrees * 1e7) / 1e7 + 0
}
