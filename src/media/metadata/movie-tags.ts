import { tagAt, viewOf } from '../../lib/bytes.ts'
import { BoxReader, findBox } from './box-reader.ts'
import { commentText, descriptionText } from './description.ts'
import type { Facts } from './facts.ts'
import { inZone, type Moment, parseMoment, parseOffset, utcMoment } from './moment.ts'
import { GOPRO, MAKERS_BOXES, readSonyXml, type Tags } from './movie-makers.ts'
import {
  identifier,
  measure,
  numbersIn,
  type Position,
  parseIso6709,
  printableText,
  textOf,
  toPosition,
} from './values.ts'

/** The names that each field goes by, best first: keys less their vendor's prefix, and box types. */
const NAMES = {
  date: ['creationdate', '©day', 'date', 'creation_time'],
  offset: ['utc_offset'],
  location: ['location.ISO6709', '©xyz', 'location'],
  make: ['make', 'manufacturer', '©mak', 'manu'],
  model: ['model', '©mod', '©mdl', 'modl', 'CNMN'],
  lens: ['camera.lens_model'],
  fNumber: ['camera.lens_irisfnumber'],
  contentId: ['content.identifier'],
  description: ['description', 'desc', '©des', 'dscp'],
  title: ['title', 'displayname', '©nam', 'titl'],
  comment: ['comment', '©cmt'],
}
const KNOWN_NAMES = new Set(Object.values(NAMES).flat())
const VENDOR_PREFIX = /^(com\.)?(apple\.quicktime|(samsung\.)?android)\./

const UTF16_DATA = 2
const SECONDS_FROM_1904_TO_1970 = 2_082_844_800
const SECONDS_FROM_1970_TO_1990 = 631_152_000

/** Gathers the texts that a video holds about itself, in any of the places where writers put them. */
export class MovieTags {
  readonly #texts = new Map<string, string>()
  #position: Position | null = null

  /** Whether a box of this type in `udta` is worth reading. */
  static reads(type: string): boolean {
    return KNOWN_NAMES.has(type) || type === 'loci' || MAKERS_BOXES.has(type)
  }

  addAll(tags: Tags): void {
    for (const [name, text] of Object.entries(tags)) this.#add(name, text ?? '')
  }

  /** A `meta` box, whose items are named by their type or by their number in its list of keys. */
  addList(meta: BoxReader, { isOfTrack = false } = {}): void {
    // MP4 starts this box with a version and flags of zero. QuickTime does not.
    if (viewOf(meta.rest()).getUint32(0) === 0) meta.skip(4)

    const boxes = meta.boxes()
    const keys = findBox(boxes, 'keys')?.skip(8).boxes() ?? []

    const xml = findBox(boxes, 'xml ')
    if (xml && !isOfTrack) this.addAll(readSonyXml(xml))

    for (const { type, content } of findBox(boxes, 'ilst')?.boxes() ?? []) {
      const number = [...type].reduce((value, byte) => value * 256 + byte.charCodeAt(0), 0)
      const key = keys[number - 1]
      const name = key ? tagAt(key.content, 0, 128).replace(VENDOR_PREFIX, '') : type

      // A track's title or date is not the video's.
      if (!isOfTrack || name.startsWith('camera.')) this.#addItem(name, content)
    }
  }

  addUserData(type: string, box: BoxReader): void {
    const readMakersBox = MAKERS_BOXES.get(type)

    if (readMakersBox) this.addAll(readMakersBox(box))
    else if (type === 'loci') this.#position ??= readPlace(box)
    else if (tagAt(box.rest(), 4, 4) === 'data') this.#addItem(type, box.rest())
    else this.#add(type, userText(box.rest()))
  }

  /** `createdAt` is the time in the movie's header, which an export rewrites. */
  facts(createdAt: number): Facts {
    const first = <Value>(names: string[], read: (text?: string) => Value | null): Value | null =>
      names.map((name) => read(this.#texts.get(name))).find((value) => value !== null) ?? null

    const make = first(NAMES.make, printableText)
    const offset = first(NAMES.offset, parseOffset)
    const dates = NAMES.date.map((name) => parseMoment(this.#texts.get(name)))

    // A GoPro that knows no zone writes its own clock where UTC belongs.
    let header = headerMoment(createdAt)
    if (header && make === GOPRO.make && offset === null) {
      header = { ...header, offset: null, isUtc: false }
    }

    return {
      original: dates.map((date) => withZone(date, offset)),
      created: [withZone(header, offset)],
      position: first(NAMES.location, parseIso6709) ?? this.#position,
      make,
      model: first(NAMES.model, printableText),
      lens: first(NAMES.lens, printableText),
      fNumber: first(NAMES.fNumber, (text) => measure(numbersIn(text)[0])),
      contentId: first(NAMES.contentId, identifier),
      description: first(NAMES.description, descriptionText),
      title: first(NAMES.title, descriptionText),
      comment: first(NAMES.comment, commentText),
    }
  }

  /** An item's `data` box has a type and a locale, then the value. */
  #addItem(name: string, item: Uint8Array): void {
    if (!KNOWN_NAMES.has(name)) return

    const data = findBox(new BoxReader(item).boxes(), 'data')?.rest()
    if (data === undefined) return
    this.#add(name, textOf(data.subarray(8), data[3] === UTF16_DATA ? 'utf-16be' : undefined))
  }

  #add(name: string, text: string): void {
    if (!this.#texts.get(name)) this.#texts.set(name, text)
  }
}

/** 3GPP's place, which ffmpeg writes into MP4: a language, a name, a role, then the degrees. */
function readPlace(loci: BoxReader): Position | null {
  const isUtf16 = tagAt(loci.skip(6).rest(), 0, 2) === '\xfe\xff'
  let character = 1
  while (character !== 0) character = loci.uint(isUtf16 ? 2 : 1)

  const longitude = loci.skip(1).fixedPoint()
  return toPosition(loci.fixedPoint(), longitude)
}

/** Some writers count from 1970 instead of 1904. A time near either start is a clock never set. */
function headerMoment(createdAt: number): Moment | null {
  const isFrom1904 = createdAt >= SECONDS_FROM_1904_TO_1970
  const seconds = isFrom1904 ? createdAt - SECONDS_FROM_1904_TO_1970 : createdAt
  if (seconds < (isFrom1904 ? 2 * 86_400 : SECONDS_FROM_1970_TO_1990)) return null

  return utcMoment(seconds)
}

/** The file's zone moves a UTC time, and labels a clock that has no offset of its own. */
function withZone(moment: Moment | null, offset: string | null): Moment | null {
  if (moment === null || offset === null) return moment
  return moment.offset === null ? { ...moment, offset } : inZone(moment, offset)
}

/** Any box may hold its text in any of three ways, so the bytes must tell which. */
function userText(content: Uint8Array): string {
  // 3GPP: a version and flags of zero, and a language.
  if (tagAt(content, 0, 4) === '\0\0\0\0') return textOf(content.subarray(6))

  // QuickTime: a length and a language. In bare text, the first two letters are too long for one.
  const length = viewOf(content).getUint16(0)
  return textOf(length <= content.length ? content.subarray(4, 4 + length) : content)
}
