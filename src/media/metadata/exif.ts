import { tagAt } from '../../lib/bytes.ts'
import { commentText, descriptionText } from './description.ts'
import type { Facts } from './facts.ts'
import { type Moment, millisecondOf, parseMoment } from './moment.ts'
import { bytesIn, Directory } from './tiff.ts'
import {
  fNumberOfAperture,
  type GpsReading,
  identifier,
  measure,
  positiveInteger,
  printableText,
  textOf,
  toGpsReading,
} from './values.ts'

export const EXIF_TAG = {
  imageDescription: 0x010e,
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
  aperture: 0x9202,
  focalLength: 0x920a,
  makerNote: 0x927c,
  userComment: 0x9286,
  subSecTimeOriginal: 0x9291,
  subSecTimeDigitized: 0x9292,
  windowsTitle: 0x9c9b,
  windowsComment: 0x9c9c,
  lensModel: 0xa434,
}

export const GPS_TAG = { latitudeRef: 1, latitude: 2, longitudeRef: 3, longitude: 4 }

/** The ISO tag has 16 bits. A camera set higher writes this, and the true value in another tag. */
const ISO_OVERFLOW = 65535

const APPLE_NOTE = { header: 'Apple iOS\0', byteOrderAt: 12, directoryAt: 14, contentId: 0x0011 }

export function readExif(main: Directory): Facts {
  // Some writers put a tag in the wrong one of these two directories.
  const details = main.child(EXIF_TAG.exifDirectory)
  const text = (tag: number): string => main.text(tag) || details.text(tag)
  const detail = (tag: number): string => details.text(tag) || main.text(tag)
  const number = (tag: number): number | undefined =>
    details.numbers(tag)[0] ?? main.numbers(tag)[0]

  const windowsText = (tag: number): string => textOf(main.bytes(tag), 'utf-16le')

  function moment(dateTag: number, offsetTag: number, fractionTag: number): Moment | null {
    const read = parseMoment(detail(dateTag), detail(offsetTag))
    if (!read?.hasTime) return read
    return { ...read, millisecond: millisecondOf(detail(fractionTag)) ?? read.millisecond }
  }

  const iso = positiveInteger(number(EXIF_TAG.iso))
  const highIso = positiveInteger(number(EXIF_TAG.recommendedExposureIndex))

  return {
    original: [
      moment(EXIF_TAG.dateTimeOriginal, EXIF_TAG.offsetTimeOriginal, EXIF_TAG.subSecTimeOriginal),
    ],
    created: [
      moment(EXIF_TAG.createDate, EXIF_TAG.offsetTimeDigitized, EXIF_TAG.subSecTimeDigitized),
    ],
    ...readGps(main.child(EXIF_TAG.gpsDirectory)),
    make: printableText(text(EXIF_TAG.make)),
    model: printableText(text(EXIF_TAG.model)),
    lens: printableText(detail(EXIF_TAG.lensModel)),
    iso: iso === ISO_OVERFLOW ? (highIso ?? iso) : (iso ?? highIso),
    fNumber: measure(number(EXIF_TAG.fNumber)) ?? fNumberOfAperture(number(EXIF_TAG.aperture)),
    exposureTime: measure(number(EXIF_TAG.exposureTime)),
    focalLength: measure(number(EXIF_TAG.focalLength)),
    // Decoders take this one only as a number in the main directory.
    orientation: positiveInteger(main.strictNumber(EXIF_TAG.orientation), 8),
    contentId: appleContentId(details.bytes(EXIF_TAG.makerNote)),
    description: descriptionText(text(EXIF_TAG.imageDescription)),
    title: descriptionText(windowsText(EXIF_TAG.windowsTitle)),
    comment:
      descriptionText(windowsText(EXIF_TAG.windowsComment)) ?? commentText(userComment(details)),
  }
}

/** Apple's maker note is a directory whose offsets count from the note's own start. */
function appleContentId(note: Uint8Array): string | null {
  const { header, byteOrderAt, directoryAt, contentId } = APPLE_NOTE
  if (tagAt(note, 0, header.length) !== header) return null

  const littleEndian = tagAt(note, byteOrderAt, 2) === 'II'
  const tiff = { bytesAt: bytesIn(note), littleEndian, wordLength: 4 }
  return identifier(new Directory(tiff, directoryAt).text(contentId))
}

/** Its first eight bytes name its encoding. Without a name, it is mostly a camera's own data. */
function userComment(details: Directory): string {
  const comment = details.bytes(EXIF_TAG.userComment)
  const encoding = tagAt(comment, 0, 8)
  const text = comment.subarray(8)

  if (encoding.startsWith('ASCII')) return textOf(text)
  if (!encoding.startsWith('UNICODE')) return ''

  // Writers disagree on the byte order. A Latin letter shows it by its zero byte.
  const showsOrder = (text[0] === 0) !== (text[1] === 0)
  const littleEndian = showsOrder ? text[1] === 0 : details.tiff.littleEndian
  return textOf(text, littleEndian ? 'utf-16le' : 'utf-16be')
}

function readGps(gps: Directory): GpsReading {
  return toGpsReading(
    { parts: gps.numbers(GPS_TAG.latitude), hemisphere: gps.text(GPS_TAG.latitudeRef) },
    { parts: gps.numbers(GPS_TAG.longitude), hemisphere: gps.text(GPS_TAG.longitudeRef) },
  )
}
