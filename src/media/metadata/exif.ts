import type { Facts } from './facts.ts'
import { parseMoment } from './moment.ts'
import { Directory } from './tiff.ts'
import {
  measure,
  type Position,
  positiveInteger,
  printableText,
  toDegrees,
  toPosition,
} from './values.ts'

const TAG = {
  make: 0x010f,
  model: 0x0110,
  orientation: 0x0112,
  exposureTime: 0x829a,
  fNumber: 0x829d,
  exifDirectory: 0x8769,
  gpsDirectory: 0x8825,
  iso: 0x8827,
  recommendedExposureIndex: 0x8832,
  dateTimeOriginal: 0x9003,
  createDate: 0x9004,
  offsetTimeOriginal: 0x9011,
  offsetTimeDigitized: 0x9012,
  focalLength: 0x920a,
  lensModel: 0xa434,
}

const GPS_TAG = { latitudeRef: 1, latitude: 2, longitudeRef: 3, longitude: 4 }

/** The ISO tag has 16 bits. A camera set higher writes this, and the true value in another tag. */
const ISO_OVERFLOW = 65535

export function readExif(block: Uint8Array): Facts | null {
  const main = Directory.first(block)
  if (main === null) return null

  // Some writers put a tag in the wrong one of these two directories.
  const details = main.child(TAG.exifDirectory)
  const text = (tag: number): string => main.text(tag) || details.text(tag)
  const detail = (tag: number): string => details.text(tag) || main.text(tag)
  const number = (tag: number): number | undefined =>
    details.numbers(tag)[0] ?? main.numbers(tag)[0]

  const iso = positiveInteger(number(TAG.iso))
  const highIso = positiveInteger(number(TAG.recommendedExposureIndex))

  return {
    original: parseMoment(detail(TAG.dateTimeOriginal), detail(TAG.offsetTimeOriginal)),
    created: parseMoment(detail(TAG.createDate), detail(TAG.offsetTimeDigitized)),
    position: positionOf(main.child(TAG.gpsDirectory)),
    make: printableText(text(TAG.make)),
    model: printableText(text(TAG.model)),
    lens: printableText(detail(TAG.lensModel)),
    iso: iso === ISO_OVERFLOW ? (highIso ?? iso) : (iso ?? highIso),
    fNumber: measure(number(TAG.fNumber)),
    exposureTime: measure(number(TAG.exposureTime)),
    focalLength: measure(number(TAG.focalLength)),
    // Decoders take this one only as a number in the main directory.
    orientation: positiveInteger(main.strictNumber(TAG.orientation), 8),
  }
}

function positionOf(gps: Directory): Position | null {
  return toPosition(
    signed(gps.numbers(GPS_TAG.latitude), gps.text(GPS_TAG.latitudeRef), 'S'),
    signed(gps.numbers(GPS_TAG.longitude), gps.text(GPS_TAG.longitudeRef), 'W'),
  )
}

/** The hemisphere belongs in a tag of its own, but some writers give the degrees a sign instead. */
function signed(parts: readonly number[], reference: string, negative: 'S' | 'W'): number {
  const isNegative =
    reference.trim().toUpperCase().startsWith(negative) || parts.some((part) => part < 0)
  return isNegative ? -toDegrees(parts) : toDegrees(parts)
}
