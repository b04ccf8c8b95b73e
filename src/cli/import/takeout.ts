// What Google Takeout's JSON files say about a photo or an album.
import { z } from 'zod'
import { cleanText } from '../../lib/strings.ts'
import { type Details, parseJson } from '../export/sidecar.ts'
import { credibleMoment, dateFields } from './dates.ts'

const MAX_CAPTION = 2000
const MAX_NAME = 255

/** About a metre. Takeout rounds the two copies of a position differently. */
const SAME_PLACE_DEGREES = 0.00001

/** A field that cannot be read is left out, and the others still count. */
const lenient = <Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  schema.optional().catch(undefined)

/** A text as the server will store it, and cut if it is longer than the server takes. */
const text = (max: number): z.ZodType<string> =>
  z
    .string()
    .overwrite(cleanText)
    .trim()
    .min(1)
    .transform((value) => Array.from(value).slice(0, max).join(''))

const number = z.union([z.number(), z.string().trim().min(1).transform(Number)])

const place = z.object({
  latitude: number.refine((degrees) => Math.abs(degrees) <= 90),
  longitude: number.refine((degrees) => Math.abs(degrees) <= 180),
})

/** Seconds since 1970. */
const time = z.object({ timestamp: number })

const sidecar = z.object({
  title: lenient(text(MAX_NAME)),
  description: lenient(text(MAX_CAPTION)),
  photoTakenTime: lenient(time),
  favorited: lenient(z.literal(true)),
  trashed: lenient(z.literal(true)),
  geoData: lenient(place),
  geoDataExif: lenient(place),
})

const album = z.object({
  title: text(MAX_NAME),
  description: lenient(text(MAX_CAPTION)),
  date: lenient(time),
})

type Place = z.output<typeof place>

export interface TakeoutSidecar {
  /** The photo's whole name. */
  readonly title: string | undefined
  readonly details: Details
  readonly isTrashed: boolean
  /** Whether the position is another than the one that Google read in the file. */
  readonly isPlaceCorrected: boolean
}

export interface TakeoutAlbum {
  readonly title: string
  readonly description: string | undefined
  /** When it was made, in seconds since 1970. */
  readonly madeAt: number | undefined
}

/** Undefined for any other JSON. One that is damaged is an error. */
export function parseTakeout(json: string): TakeoutSidecar | undefined {
  if (!/"(photoTakenTime|creationTime|imageViews|geoData)"\s*:/.test(json)) return undefined
  if (!isAboutAPhoto(JSON.parse(json))) return undefined

  const { title, description, favorited, trashed, photoTakenTime, geoData, geoDataExif } =
    parseJson(json, sidecar)

  const moment = photoTakenTime && credibleMoment(photoTakenTime.timestamp)
  const date = moment && dateFields(moment)
  const position = [geoData, geoDataExif].find(isSomewhere)
  return {
    title,
    details: { caption: description, favorite: favorited, ...date, ...position },
    isTrashed: trashed === true,
    isPlaceCorrected: Boolean(position && geoDataExif && areApart(position, geoDataExif)),
  }
}

/** Its file's name is in the account's language, so any JSON with a title may be an album's. */
export function parseTakeoutAlbum(json: string): TakeoutAlbum | undefined {
  if (!/"title"\s*:/.test(json)) return undefined

  // Until 2020 the fields were inside `albumData`.
  const fields = JSON.parse(json)
  const { data } = album.safeParse(fields.albumData ?? fields)
  return data && { title: data.title, description: data.description, madeAt: data.date?.timestamp }
}

/** An album may have a `geoData` too, and its comments have a `creationTime`. */
function isAboutAPhoto(fields: object): boolean {
  const has = (...keys: string[]): boolean => keys.some((key) => key in fields)

  if (has('photoTakenTime', 'imageViews')) return true
  return has('creationTime', 'geoData') && !has('date', 'access')
}

/** Takeout writes 0, 0 for a photo that has no place. */
function isSomewhere(place: Place | undefined): boolean {
  return place !== undefined && (place.latitude !== 0 || place.longitude !== 0)
}

function areApart(a: Place, b: Place): boolean {
  const degrees = Math.hypot(a.latitude - b.latitude, a.longitude - b.longitude)
  return degrees > SAME_PLACE_DEGREES
}
