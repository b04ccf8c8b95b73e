// The JSON files of an export. `fstop export` writes them, and `fstop import` reads them back.
import { readFile } from 'node:fs/promises'
import { z } from 'zod'
import { decodeText } from '../../lib/text-decoding.ts'

/** Marks a file as ours, and gives the version of its format. */
export const FORMAT = { fstop: 1 } as const

export const ALBUMS_FILE = 'albums.json'

const album = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable().default(null),
})

/** A sidecar holds the photo's whole record. These are the fields that its file cannot give again. */
const sidecar = z.object({
  fstop: z.literal(FORMAT.fstop),
  caption: z.string().nullable().default(null),
  filename: z.string().nullable().default(null),
  deletedAt: z.string().nullable().default(null),
  albums: z.array(album).default([]),
})

const albumList = z.object({ fstop: z.literal(FORMAT.fstop), albums: z.array(album) })

export type ExportedAlbum = z.output<typeof album>
export type Sidecar = z.output<typeof sidecar>

export function sidecarPath(photoPath: string): string {
  return `${photoPath}.json`
}

export function readSidecar(photoPath: string): Promise<Sidecar | undefined> {
  return readOurs(sidecarPath(photoPath), sidecar)
}

export async function readAlbums(path: string): Promise<ExportedAlbum[] | undefined> {
  return (await readOurs(path, albumList))?.albums
}

/** Undefined for another program's file of the same name. One of ours that is damaged is an error. */
async function readOurs<Value>(path: string, schema: z.ZodType<Value>): Promise<Value | undefined> {
  const text = decodeText(await readFile(path))
  if (!/"fstop"\s*:/.test(text)) return undefined

  try {
    return schema.parse(JSON.parse(text))
  } catch (cause) {
    const reason = cause instanceof z.ZodError ? z.prettifyError(cause) : (cause as Error).message
    throw new Error(`${path} cannot be read: ${reason}`, { cause })
  }
}
