// What Google Takeout's JSON files say about a photo.
import { z } from 'zod'
import { type Details, parseJson } from '../export/sidecar.ts'

const MAX_CAPTION = 2000
const EARLIEST = Date.UTC(1800, 0) / 1000
const LATEST = Date.UTC(2200, 0) / 1000

/** A field that cannot be read is left out, and the others still count. */
const lenient = <Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  schema.optional().catch(undefined)

const number = z.union([z.number(), z.string().trim().min(1).transform(Number)])

/** Takeout writes 0, 0 for a photo that has no place. */
const place = z
  .object({
    latitude: number.refine((degrees) => Math.abs(degrees) <= 90),
    longitude: number.refine((degrees) => Math.abs(degrees) <= 180),
  })
  .refine(({ latitude, longitude }) => latitude !== 0 || longitude !== 0)

/** Seconds since 1970. A scan's date may well be earlier, but 0 and -1 stand for none. */
const timestamp = number.refine(
  (seconds) => Math.abs(seconds) > 1 && seconds > EARLIEST && seconds < LATEST,
)

const sidecar = z.object({
  title: lenient(z.string()),
  description: lenient(z.string().trim().min(1)),
  photoTakenTime: lenient(z.object({ timestamp })),
  favorited: lenient(z.literal(true)),
  geoData: lenient(place),
  geoDataExif: lenient(place),
})

export interface TakeoutSidecar {
  /** The photo's whole name. */
  readonly title: string | undefined
  readonly details: Details
}

/** Undefined for another program's JSON. One that is damaged is an error. */
export function parseTakeout(text: string): TakeoutSidecar | undefined {
  if (!/"(photoTakenTime|creationTime|imageViews|geoData)"\s*:/.test(text)) return undefined

  const { title, description, favorited, photoTakenTime, geoData, geoDataExif } = parseJson(
    text,
    sidecar,
  )

  const caption = description && Array.from(description).slice(0, MAX_CAPTION).join('')
  const date = photoTakenTime && {
    takenAt: new Date(photoTakenTime.timestamp * 1000).toISOString().slice(0, 19),
    takenOffset: '+00:00',
  }
  return { title, details: { caption, favorite: favorited, ...date, ...(geoData ?? geoDataExif) } }
}
