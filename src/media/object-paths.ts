/** The renditions that have a link of their own, and that an app can supply. */
export const RENDITIONS = ['preview', 'thumbnail'] as const
export const VARIANTS = ['original', ...RENDITIONS] as const

/** The other renditions, which a link to the preview gives with `size`. */
export const PREVIEW_SIZES = ['square', 'large'] as const

export type Suppliable = (typeof RENDITIONS)[number]
export type Rendition = Suppliable | (typeof PREVIEW_SIZES)[number]
export type Variant = (typeof VARIANTS)[number]

export const ORIGINALS_PREFIX = 'originals/'
export const PIECES_PREFIX = 'uploads/'
export const ERASED_PREFIX = 'erased/'
export const INSTALLATION_PATH = 'installation'

const UUID_V7 = /^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/

/** Ids are UUIDv7, so keys sort by upload time and hold no text of a user's. */
export function originalPath(id: string): string {
  return ORIGINALS_PREFIX + id
}

export function renditionPath(id: string, rendition: Rendition): string {
  return `renditions/${id}/${rendition}`
}

/** A note that the photo's file can have no rendition, and why. */
export function noRenditionPath(id: string): string {
  return `renditions/${id}/none`
}

/** An upload's details, if they are not in the original's own metadata. */
export function detailsPath(id: string): string {
  return `details/${id}`
}

/** A piece of a resumable upload. Without a name, it is the prefix of all that upload's pieces. */
export function piecePath(uploadId: string, name = ''): string {
  return `${PIECES_PREFIX}${uploadId}/${name}`
}

/** The upload's id in a key under `PIECES_PREFIX`, or null if something else wrote that key. */
export function idOfPiece(path: string): string | null {
  const [, id = ''] = path.split('/')
  return UUID_V7.test(id) ? id : null
}

/** Every key of a photo but its original. */
export function derivedPaths(id: string): string[] {
  const renditions = [...RENDITIONS, ...PREVIEW_SIZES].map((name) => renditionPath(id, name))
  return [...renditions, noRenditionPath(id), detailsPath(id)]
}

/** The id in a key under `ORIGINALS_PREFIX`, or null if something else wrote that key. */
export function idOfOriginal(path: string): string | null {
  const id = path.slice(ORIGINALS_PREFIX.length)
  return UUID_V7.test(id) ? id : null
}

/** When an upload began, in epoch milliseconds: the first 48 bits of its id. */
export function timeOfId(id: string): number {
  return Number.parseInt(id.slice(0, 13).replace('-', ''), 16)
}
