// What camera makers write into a video, in boxes of their own.
import { tagAt } from '../../lib/bytes.ts'
import { BoxReader, findBox } from './box-reader.ts'
import { offsetOf } from './moment.ts'
import { searchableText, textOf } from './values.ts'
import { startTags } from './xml.ts'

/** Texts, under the names that `MovieTags` knows. */
export type Tags = Partial<
  Record<'creationdate' | 'utc_offset' | 'make' | 'model' | 'camera.lens_model', string>
>

export const GOPRO = { make: 'GoPro' }

/** The readers of boxes in `udta`, by their type. */
export const MAKERS_BOXES = new Map<string, (box: BoxReader) => Tags>([
  ['smta', readSamsung],
  ['NCDT', readNikon],
  ['GPMF', readGoPro],
  ['GoPr', () => GOPRO],
  ['FIRM', () => GOPRO],
])

const SONY_ZONE_ITEM = 0x0b

const NIKON_TAGS = new Map<number, keyof Tags>([
  [0x01, 'make'],
  [0x02, 'model'],
  [0x12, 'creationdate'],
  [0x19, 'utc_offset'],
])

/** The bytes in one value of each of TIFF's types, by the type's number. */
const TIFF_TYPE_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8]

function readSamsung(smta: BoxReader): Tags {
  const model = findBox(smta.skip(4).boxes(), 'mdln')
  return { model: model && textOf(model.rest()) }
}

/** Sony's `USMT`. Each item is its length, its id, a language, an encoding and the value. */
export function readSonyZone(usmt: BoxReader): Tags {
  const items = findBox(usmt.boxes(), 'MTDT')
  if (items === undefined) return {}

  for (let left = items.count(2); left > 0; left--) {
    const length = items.uint(2)
    if (items.uint(4) === SONY_ZONE_ITEM) return { utc_offset: offsetOf(items.skip(4).int16()) }
    items.skip(Math.max(0, length - 6))
  }
  return {}
}

export function readSonyXml(xml: BoxReader): Tags {
  const elements = [...startTags(new TextDecoder().decode(xml.skip(4).rest()))]
  const value = (element: string, attribute: string): string | undefined =>
    new Map(elements.find(({ name }) => name === element)?.attributes).get(attribute)

  return {
    creationdate: value('CreationDate', 'value'),
    make: value('Device', 'manufacturer'),
    model: value('Device', 'modelName'),
    'camera.lens_model': value('Lens', 'modelName'),
  }
}

/** Each record is a tag, one of TIFF's types, a count and the values. */
function readNikon(ncdt: BoxReader): Tags {
  const records = findBox(ncdt.boxes(), 'NCTG')
  const tags: Tags = {}

  while (records !== undefined && records.rest().length >= 8) {
    const name = NIKON_TAGS.get(records.uint(4))
    const length = (TIFF_TYPE_BYTES[records.uint(2)] ?? 0) * records.uint(2)
    if (name) tags[name] = textOf(records.rest().subarray(0, length))
    records.skip(length)
  }
  return tags
}

/** Each entry is a key, a type, a size, a count, and the values padded to four bytes. */
function readGoPro(gpmf: BoxReader): Tags {
  const tags: Tags = { ...GOPRO }

  while (gpmf.rest().length >= 12) {
    const key = gpmf.tag()
    const holdsEntries = gpmf.uint(1) === 0
    const length = gpmf.uint(1) * gpmf.uint(2)

    if (key === 'MINF') tags.model = textOf(gpmf.rest().subarray(0, length))
    if (key === 'TZON' && length === 2)
      tags.utc_offset = offsetOf(new BoxReader(gpmf.rest()).int16())
    if (!holdsEntries) gpmf.skip(Math.ceil(length / 4) * 4)
  }
  return tags
}

/** The boxes in which Canon, Panasonic and Leica keep EXIF. */
export const EXIF_BOXES = new Set(['CNTH', 'CMT1', 'CMT2', 'PANA', 'LEIC'])

/** The EXIF in one of those, which is either bare or inside a small JPEG. */
export function exifIn(content: Uint8Array): Uint8Array | null {
  if (/^(II\*\0|MM\0\*)/.test(tagAt(content, 0, 4))) return content

  const start = searchableText(content).search(/Exif\0\0(II|MM)/)
  return start < 0 ? null : content.subarray(start)
}
