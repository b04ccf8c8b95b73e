// The dates that cameras, screenshots and chat apps put into file names.
import { type Moment, parseMoment, utcMoment } from '../media/metadata/moment.ts'

/** The digits in a UUID or a hash mean nothing. */
const RANDOM = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9a-f]{24,}/gi

/** `20220121` or `2022-01-21`, with the same mark twice. */
const DAY = /(?<!\d)((?:19|20)\d\d)([-_. ]?)([01]\d)\2([0-3]\d)/g

/** `203531`, perhaps with milliseconds. */
const COMPACT_CLOCK = /^[-_. T]?(?<h>[01]\d|2[0-3])(?<m>[0-5]\d)(?<s>[0-5]\d)(?<ms>\d{3})?(?!\d)/

/** `20.35.31`, after a word such as "at". */
const SPELLED_CLOCK = /^\D{1,16}(?<h>[01]?\d|2[0-3])[-_.:h](?<m>[0-5]\d)[-_.:m](?<s>[0-5]\d)/i

/** The words for the halves of the day. Some languages put them before the clock, and some after. */
const AM = {
  before: /오전|午前|上午|凌晨|清晨|早上|ÖÖ/,
  after: /^[ _-]?(a\.? ?m|π\.? ?μ|vorm|fm|ap|PG|SA|ص)(?!\p{L})/iu,
}
const PM = {
  before: /오후|午後|下午|中午|傍晚|晚上|ÖS/,
  after: /^[ _-]?(p\.? ?m|μ\.? ?μ|nachm|em|ip|PTG|CH|م)(?!\p{L})/iu,
}

/**
 * Milliseconds since 1970. Ids and barcodes have 13 digits too, so the number must be the whole name,
 * but for the prefix of an app that is known to write it, and the mark of a copy or an edit.
 */
const UNIX_TIME =
  /^(?:FB_IMG|FB_VID|IMG|VID|image|photo|video|Screenshot|FaceApp|PhotoGrid|PicsArt|mmexport|wx_camera|microMsg|LINE(?:_MOVIE)?)?[-_. ]?(1\d{12})(?:[-_ (~.]\D*\d{0,3}\D*)?$/i
const EARLIEST_UNIX_MS = Date.UTC(2010, 0)

/** A Pixel names its files by UTC, and other phones by their own clock. */
const UTC_NAME = /^PXL_/i

/** Each of these scripts has its zero at a multiple of 16. */
const ARABIC_DIGIT = /[\u0660-\u0669\u06f0-\u06f9]/g

/** An iPhone's screen recording. In any other name, `06-07-2023` may be in June or in July. */
const MONTH_FIRST = /(?<=ScreenRecording_)(\d\d-\d\d)-(\d{4})/

/** Everything in a file's name that reads as a date, from left to right. */
export function datesInName(path: string): Moment[] {
  // NFKC has plain spaces, and joins the Korean letters that macOS takes apart.
  const name = path
    .normalize('NFKC')
    .replace(ARABIC_DIGIT, (digit) => String(digit.charCodeAt(0) % 16))
    .replace(MONTH_FIRST, '$2-$1')
    .replace(RANDOM, ' ')
  const baseName = name.split(/[/\\]/).at(-1) ?? ''
  const isUtc = UTC_NAME.test(baseName)

  const spelled = Array.from(
    name.matchAll(DAY),
    ({ 0: text, 1: year, 3: month, 4: day, index }) => {
      const clock = clockAtStartOf(name.slice(index + text.length))
      const date = clock === null ? null : parseMoment(`${year}-${month}-${day}${clock}`)
      return date && { ...date, isUtc }
    },
  )
  return [unixTimeIn(baseName), ...spelled].filter((date) => date !== null)
}

function unixTimeIn(name: string): Moment | null {
  const ms = Number(UNIX_TIME.exec(name.replace(/\.[a-z]\w*$/i, ''))?.[1])
  return ms >= EARLIEST_UNIX_MS ? utcMoment(ms / 1000) : null
}

/** Such as `T20:35:31`. Empty if the day stands alone, and null if it is part of a longer number. */
function clockAtStartOf(text: string): string | null {
  const clock = COMPACT_CLOCK.exec(text) ?? SPELLED_CLOCK.exec(text)
  if (clock === null) return /^\d/.test(text) ? null : ''

  const { h, m, s, ms } = clock.groups ?? {}
  const says = ({ before, after }: typeof AM): boolean =>
    before.test(clock[0]) || after.test(text.slice(clock[0].length))

  let hour = Number(h)
  if (hour === 12 && says(AM)) hour = 0
  else if (hour < 12 && says(PM)) hour += 12

  return `T${hour}:${m}:${s}${ms ? `.${ms}` : ''}`
}
