import { decodeText } from '../../lib/text-decoding.ts'
import { commentText, descriptionText } from './description.ts'
import type { Facts } from './facts.ts'
import { type Moment, parseMoment } from './moment.ts'
import {
  type Coordinate,
  fNumberOfAperture,
  measure,
  numbersIn,
  positiveInteger,
  printableText,
  toGpsReading,
} from './values.ts'
import { startTags } from './xml.ts'

/** A file may bind any prefix to a namespace, so names are mapped to the usual ones. */
const USUAL_PREFIXES = new Map([
  ['http://www.w3.org/1999/02/22-rdf-syntax-ns#', 'rdf'],
  ['http://purl.org/dc/elements/1.1/', 'dc'],
  ['http://ns.adobe.com/xap/1.0/', 'xmp'],
  ['http://ns.adobe.com/exif/1.0/', 'exif'],
  ['http://ns.adobe.com/exif/1.0/aux/', 'aux'],
  ['http://cipa.jp/exif/1.0/', 'exifEX'],
  ['http://ns.adobe.com/tiff/1.0/', 'tiff'],
  ['http://ns.adobe.com/photoshop/1.0/', 'photoshop'],
])

export function readXmp(block: Uint8Array): Facts {
  const properties = propertiesOf(decodePacket(block))
  const value = (name: string): string | undefined => properties.get(name)?.[0]
  const text = (name: string): string | null => printableText(value(name))
  const number = (name: string): number | undefined => numbersIn(value(name))[0]
  const moment = (name: string): Moment | null => parseMoment(value(name))
  const words = (name: string): string | null => descriptionText(value(name))

  return {
    original: [moment('exif:DateTimeOriginal'), moment('photoshop:DateCreated')],
    created: [moment('xmp:CreateDate'), moment('exif:DateTimeDigitized')],
    ...toGpsReading(
      coordinate(text('exif:GPSLatitude'), text('exif:GPSLatitudeRef')),
      coordinate(text('exif:GPSLongitude'), text('exif:GPSLongitudeRef')),
    ),
    keywords: (properties.get('dc:subject') ?? []).flatMap((item) => printableText(item) ?? []),
    make: text('tiff:Make'),
    model: text('tiff:Model'),
    lens: text('exifEX:LensModel') ?? text('aux:Lens'),
    iso: positiveInteger(
      number('exifEX:PhotographicSensitivity') ?? number('exif:ISOSpeedRatings'),
    ),
    fNumber: measure(number('exif:FNumber')) ?? fNumberOfAperture(number('exif:ApertureValue')),
    exposureTime: measure(number('exif:ExposureTime')),
    focalLength: measure(number('exif:FocalLength')),
    description: words('dc:description') ?? words('tiff:ImageDescription'),
    title: words('dc:title') ?? words('photoshop:Headline'),
    comment: commentText(value('exif:UserComment')),
    // No decoder turns an image by its XMP.
    orientation: null,
  }
}

/** UTF-8 or UTF-16, with or without a mark. Bytes that are not text at all may follow it. */
function decodePacket(block: Uint8Array): string {
  if (block[0] === 0 && block[2] === 0) return new TextDecoder('utf-16be').decode(block)
  if (block[1] === 0 && block[3] === 0) return new TextDecoder('utf-16le').decode(block)

  const isMarked = block[0] === 0xff || block[0] === 0xfe
  return isMarked ? decodeText(block) : new TextDecoder().decode(block)
}

/**
 * The photo's own properties, written as attributes, as elements or as the items of a list.
 * Those nested deeper belong to something else, such as a file that was pasted into this one.
 */
function propertiesOf(xml: string): Map<string, string[]> {
  const properties = new Map<string, string[]>()
  const prefixes = new Map<string, string>()
  let descriptionDepth: number | undefined
  let property = ''

  function usualName(name: string): string {
    const [prefix = '', local] = name.split(':', 2)
    return `${prefixes.get(prefix) ?? prefix}:${local}`
  }

  function record(name: string, value: string): void {
    if (value.trim() === '') return
    if (!properties.has(name)) properties.set(name, [])
    properties.get(name)?.push(value)
  }

  for (const { name, attributes, depth, text } of startTags(xml)) {
    for (const [key, uri] of attributes) {
      if (key.startsWith('xmlns:')) prefixes.set(key.slice(6), USUAL_PREFIXES.get(uri) ?? uri)
    }

    const element = usualName(name)
    if (element === 'rdf:Description') descriptionDepth ??= depth
    if (descriptionDepth === undefined) continue

    const level = depth - descriptionDepth
    if (level === 0) for (const [key, value] of attributes) record(usualName(key), value)
    if (level === 1) property = element
    if (level === 1 || (level === 3 && element === 'rdf:li')) record(property, text)
  }
  return properties
}

/** XMP writes `27,41.64N` or `27,41,38N`. Drones and some phones write signed decimal degrees. */
function coordinate(text: string | null, reference: string | null): Coordinate {
  const hemisphere = /[NSEW]$/i.exec(text ?? '')?.[0] ?? reference ?? ''
  return { parts: numbersIn(text ?? ''), hemisphere }
}
