// The JSON files of an export. `fstop export` writes them, and `fstop import` reads them back.
import { z } from 'zod'
import { metadataChanges } from '../../schema/metadata.ts'

/** Marks a file as ours, and gives the version of its format. */
export const FORMAT = { fstop: 1 } as const

export const ALBUMS_FILE = 'albums.json'

const album = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable().default(null),
  coverId: z.string().nullish(),
  metadata: metadataChanges.optional(),
  createdAt: z.string().optional(),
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
  metadata: metadataChanges.optional(),
})

/** The preview or thumbnail that an app supplied, which the server cannot make again. */
const poster = z.object({ rendition: z.enum(['preview', 'thumbnail']), base64: z.base64() })

/** A sidecar holds the photo's whole record. These are the fields that its file cannot give again. */
const sidecar = details
  .extend({
    fstop: z.literal(FORMAT.fstop),
    id: z.string().optional(),
    sha256: z.string().optional(),
    kind: z.string().optional(),
    motionId: z.string().nullish(),
    createdAt: z.string().optional(),
    updatedAt: z.string().optional(),
    deletedAt: z.string().nullish(),
    albums: z.array(album).default([]),
    poster: poster.optional(),
  })
  .transform((record): ExportedSidecar => {
    const { id, sha256, kind, motionId, createdAt, updatedAt, albums, poster } = record
    const { caption = null, filename = null, favorite, tags, thumbhash } = record

    // A record without `kind` is from a server on which dates and places could not be edited. They
    // are only what that server read in the file, and this one may read it better.
    const edits = {
      ...(kind && details.parse(record)),
      caption,
      filename,
      favorite,
      tags,
      thumbhash,
    }
    return {
      ...{ id, sha256, createdAt, updatedAt, albums, poster, details: edits },
      motionId: kind === 'motion' ? id : (motionId ?? undefined),
      // A still takes over its video's edits in the moment of its own upload.
      isUnedited: createdAt !== undefined && createdAt === updatedAt && !motionId,
      isTrashed: Boolean(record.deletedAt),
    }
  })

const albumList = z.object({ fstop: z.literal(FORMAT.fstop), albums: z.array(album) })

export type ExportedAlbum = z.output<typeof album>
export type Details = z.output<typeof details>
export type Poster = z.output<typeof poster>

export interface ExportedSidecar {
  /** The photo's id where it was exported, by which an album names its cover. */
  readonly id?: string
  readonly sha256?: string
  readonly createdAt?: string
  readonly updatedAt?: string
  readonly details: Details
  readonly albums?: readonly ExportedAlbum[]
  readonly poster?: Poster
  readonly isUnedited?: boolean
  readonly isTrashed?: boolean
  /** On both halves of a Live Photo, the id of its video. */
  readonly motionId?: string
}

export function sidecarPath(photoPath: string): string {
  return `${photoPath}.json`
}

export function parseSidecar(text: string): ExportedSidecar {
  return parseJson(text, sidecar)
}

export function parseAlbums(text: string): ExportedAlbum[] {
  return inOrderMade(parseJson(text, albumList).albums)
}

/** As the API lists them. The id of an album that was made with an `Idempotency-Key` holds no time. */
export function inOrderMade(albums: Iterable<ExportedAlbum>): ExportedAlbum[] {
  return [...albums].sort(
    (a, b) => compareText(a.createdAt, b.createdAt) || compareText(a.id, b.id),
  )
}

/** For times and ids as the API writes them. One that is missing comes first. */
export function compareText(a = '', b = ''): number {
  return Number(a > b) - Number(a < b)
}

export function parseJson<Value>(text: string, schema: z.ZodType<Value>): Value {
  const { data, error } = schema.safeParse(JSON.parse(text))
  if (error) throw new Error(z.prettifyError(error))
  return data
}

/** Tells a file of ours, even a damaged one, from another program's of the same name. */
export function isOurs(path: string, text: string): boolean {
  // A power cut can leave a new file empty. Its name still ends like a photo's id.
  return /"fstop"\s*:/.test(text) || (text === '' && /_[\da-f]{12}\.\w+\.json$/.test(path))
}
