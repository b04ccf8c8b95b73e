import { tagAt } from '../../lib/bytes.ts'
import { decodeText } from '../../lib/text-decoding.ts'

const MAX_TEXT_BYTES = 4096
const MAX_TEXT_LENGTH = 255
const MAX_INT4 = 2 ** 31 - 1

export interface Size {
  readonly width: number
  readonly height: number
}

export interface Position {
  readonly latitude: number
  readonly longitude: number
}

/** The start of a stored text, up to its first NUL: cameras leave padding and old values after it. */
export function textOf(bytes: Uint8Array, encoding?: 'utf-16le' | 'utf-16be'): string {
  const isMarked = /^(\xff\xfe|\xfe\xff)/.test(tagAt(bytes, 0, 2))
  const start = bytes.subarray(0, MAX_TEXT_BYTES)

  if (isMarked || encoding) {
    const text = isMarked ? decodeText(start) : new TextDecoder(encoding).decode(start)
    return text.split('\0', 1)[0] ?? ''
  }

  let end = start.includes(0) ? start.indexOf(0) : start.length
  // A cut inside a character would make all of it look like another encoding than UTF-8.
  while (end > MAX_TEXT_BYTES - 4 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end--
  return decodeText(start.subarray(0, end))
}

/** One character for each byte, so that a pattern can find ASCII among them, and its offset. */
export function searchableText(bytes: Uint8Array): string {
  return new TextDecoder('windows-1252').decode(bytes)
}

/** Up to 64 printable ASCII characters, or null: a cut or mended id could equal another. */
export function identifier(text: string | undefined): string | null {
  const trimmed = (text ?? '').trim()
  return /^[ -~]{1,64}$/.test(trimmed) ? trimmed : null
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

/** The f-number for an aperture in APEX units, to the one decimal that lenses are marked with. */
export function fNumberOfAperture(apex: number | undefined): number | null {
  // Cameras write 0 for "unknown" far more often than for f/1.
  if (!apex || !(apex >= -2 && apex <= 20)) return null
  return Math.round(10 * 2 ** (apex / 2)) / 10
}

/** Degrees from degrees, minutes and seconds. A writer that uses fewer may leave 0/0 in the rest. */
function toDegrees([degrees = Number.NaN, minutes, seconds]: readonly number[]): number {
  return Math.abs(degrees) + Math.abs(minutes || 0) / 60 + Math.abs(seconds || 0) / 3600
}

/** Null unless both halves are possible. Devices without a fix write 0,0. */
export function toPosition(latitude: number, longitude: number): Position | null {
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) return null

  const position = { latitude: toCentimetre(latitude), longitude: toCentimetre(longitude) }
  return position.latitude === 0 && position.longitude === 0 ? null : position
}

/** A latitude or longitude as it was written. */
export interface Coordinate {
  /** Degrees, minutes and seconds. Some writers give them a sign, and name no hemisphere. */
  readonly parts: readonly number[]
  /** Such as `S` or `south`, or empty. */
  readonly hemisphere: string
}

export interface GpsReading {
  readonly position: Position | null
  /** How many of its two hemispheres were left unsaid, and so taken to be north or east. */
  readonly guessedHemispheres: number
}

export function toGpsReading(latitude: Coordinate, longitude: Coordinate): GpsReading {
  const isNegative = ({ parts, hemisphere }: Coordinate): boolean =>
    /^\s*[SW]/i.test(hemisphere) || parts.some((part) => part < 0)
  const isGuessed = (coordinate: Coordinate): boolean =>
    !isNegative(coordinate) && !/^\s*[NE]/i.test(coordinate.hemisphere)
  const signed = (coordinate: Coordinate): number =>
    (isNegative(coordinate) ? -1 : 1) * toDegrees(coordinate.parts)

  return {
    position: toPosition(signed(latitude), signed(longitude)),
    guessedHemispheres: [latitude, longitude].filter(isGuessed).length,
  }
}

/** A position as videos write it: `+51.4169-000.0806/`, perhaps with a height after it. */
export function parseIso6709(text: string | undefined): Position | null {
  const [, latitude, longitude] = /^\s*([+-]?[\d.]+)([+-][\d.]+)/.exec(text ?? '') ?? []
  return latitude && longitude ? toPosition(angle(latitude, 2), angle(longitude, 3)) : null
}

/** Two or four digits more than the degrees need are minutes and seconds. */
function angle(text: string, degreeDigits: number): number {
  const pattern = new RegExp(`^[+-](\\d{${degreeDigits}})(\\d\\d)??(\\d\\d(?:\\.\\d*)?)$`)
  const parts = pattern.exec(text)?.slice(1).filter(Boolean)
  if (parts === undefined) return Number(text)

  return (text.startsWith('-') ? -1 : 1) * toDegrees(parts.map(Number))
}

function toCentimetre(degrees: number): number {
  // Adding zero turns -0 into 0.
  return Math.round(degrees * 1e7) / 1e7 + 0
}
