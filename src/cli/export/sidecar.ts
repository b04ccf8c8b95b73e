// The JSON files of an export. `fstop export` writes them, and `fstop import` reads them back.
import { z } from 'zod'

/** Marks a file as ours, and gives the version of its format. */
export const FORMAT = { fstop: 1 } as const

export const ALBUMS_FILE = 'albums.json'

const album = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable().default(null),
  coverId: z.string().nullish(),
})

/** What a user can edit. Left out, a field stays as the server has it; null clears it. */
const details = z.object({
  caption: z.string().nullish(),
  filename: z.string().nullish(),
  takenAt: z.string().nullish(),
  takenOffset: z.string().nullish(),
  latitude: z.number().nullish(),
  longitude: z.number().nullish(),
  favorite: z.boolean().optional(),
  tags: z.array(z.string()).optional(),
  thumbhash: z.string().nullish(),
})

/** A video's preview or thumbnail, which the server cannot make again. */
const poster = z.object({ rendition: z.enum(['preview', 'thumbnail']), base64: z.base64() })

/** A sidecar holds the photo's whole record. These are the fields that its file cannot give again. */
const sidecar = details
  .extend({
    fstop: z.literal(FORMAT.fstop),
    id: z.string().optional(),
    kind: z.string().optional(),
    motionId: z.string().nullish(),
    deletedAt: z.string().nullish(),
    albums: z.array(album).default([]),
    poster: poster.optional(),
  })
  .transform(
    ({ fstop: _, id, kind, motionId, deletedAt, albums, poster, ...details }): ExportedSidecar => {
      const { caption = null, filename = null, favorite, tags, thumbhash } = details

      // A record without `kind` is from a server on which dates and places could not be edited. They
      // are only what that server read in the file, and this one may read it better.
      const edits: Details = { ...(kind && details), caption, filename, favorite, tags, thumbhash }
      const half = kind === 'motion' ? 'motion' : motionId ? 'still' : undefined
      return { id, details: edits, albums, poster, isTrashed: Boolean(deletedAt), half }
    },
  )

const albumList = z.object({ fstop: z.literal(FORMAT.fstop), albums: z.array(album) })

export type ExportedAlbum = z.output<typeof album>
export type Details = z.output<typeof details>
export type Poster = z.output<typeof poster>

export interface ExportedSidecar {
  /** The photo's id where it was exported, by which an album names its cover. */
  readonly id?: string
  readonly details: Details
  readonly albums?: readonly ExportedAlbum[]
  readonly poster?: Poster
  readonly isTrashed?: boolean
  /** Which half of a Live Photo it is, if it is one. */
  readonly half?: 'still' | 'motion'
}

export function sidecarPath(photoPath: string): string {
  return `${photoPath}.json`
}

/** Undefined for another program's file of the same name. One of ours that is damaged is an error. */
export function parseSidecar(text: string): ExportedSidecar | undefined {
  return isOurs(text) ? parseJson(text, sidecar) : undefined
}

export function parseAlbums(text: string): ExportedAlbum[] | undefined {
  return isOurs(text) ? parseJson(text, albumList).albums : undefined
}

export function parseJson<Value>(text: string, schema: z.ZodType<Value>): Value {
  const { data, error } = schema.safeParse(JSON.parse(text))
  if (error) throw new Error(z.prettifyError(error))
  return data
}

function isOurs(text: string): boolean {
  return /"fstop"\s*:/.test(text)
}
