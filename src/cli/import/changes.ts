// Which details go with an upload, and which need an edit afterwards.
import { basename } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import type { UploadFields } from '../../client/index.ts'
import { isVideo } from '../../media/image-type.ts'
import type { Details } from '../export/sidecar.ts'
import { diskDate, takeoutDate } from './dates.ts'
import type { LocalPhoto } from './items.ts'
import type { Sidecar } from './sidecars.ts'
import { thumbhashOf } from './thumbhash.ts'

/** A file that was changed this shortly before its upload has only been copied. */
const JUST_NOW_MS = 60_000

/** Fields that are set together. The first tells whether a record has them. */
const GROUPS = [
  ['caption'],
  ['filename'],
  ['takenAt', 'takenOffset'],
  ['latitude', 'longitude'],
  ['favorite'],
  ['tags'],
  ['thumbhash'],
] as const

type Field = (typeof GROUPS)[number][0]

export interface PhotoRecord extends Details {
  readonly id: string
  readonly createdAt: string
  readonly updatedAt: string
  readonly previewAt?: string | null
  readonly urls?: { readonly thumbnail: string }
  readonly kind?: string
  readonly motionId?: string | null
  readonly timelineSource?: string
  readonly albums?: readonly { readonly id: string }[]
}

/** The place and the tags follow in an edit, since there they can replace the file's own. */
export async function uploadFields(photo: LocalPhoto): Promise<UploadFields> {
  const { sidecar } = photo
  const details = sidecar?.details ?? {}
  const { caption, filename = basename(photo.path), takenAt, takenOffset } = details

  // An export says what the photo had, even if that was none.
  const { favorite, thumbhash = await thumbhashOf(photo) } = details

  // The server would let Takeout's date win over a video's own, which is often in UTC too. An
  // edited date is set afterwards, so that it counts as an edit here too.
  const sendsDate = sidecar?.source === 'takeout' ? !photo.hasOwnDate : sidecar?.isUnedited
  const date = takenAt && sendsDate ? takenAt + (takenOffset ?? '') : undefined

  return { caption, filename, favorite, thumbhash, takenAt: date }
}

/** The edit that gives a record what the import knows of its photo. */
export function changesFor(record: PhotoRecord, photo: LocalPhoto, isNew: boolean): Details {
  const { sidecar } = photo
  const isUndated = record.timelineSource === 'upload'
  const hasFileDate = isUndated && isDatedByDisk(photo, Date.parse(record.createdAt))
  const takeout = sidecar?.source === 'takeout' ? sidecar.details : undefined
  const hasCutName = record.filename === basename(photo.path)

  return {
    ...(hasFileDate && diskDate(photo.modifiedAt)),
    ...(sidecar && fromSidecar(record, sidecar, isNew)),
    ...(sidecar && missingMetadata(record, sidecar.details)),
    ...(takeout && takeoutDate(record, takeout)),
    ...(takeout?.filename && hasCutName && { filename: takeout.filename }),
  }
}

/** The edit that adds the keys which a photo or an album lacks. An earlier release has no such field. */
export function missingMetadata(
  { metadata: own }: Pick<Details, 'metadata'>,
  { metadata = {} }: Pick<Details, 'metadata'>,
): Pick<Details, 'metadata'> | undefined {
  const missing = Object.entries(metadata).filter(([key]) => own && !Object.hasOwn(own, key))
  return missing.length > 0 ? { metadata: Object.fromEntries(missing) } : undefined
}

/** Whether the time of the file's last change is worth having, should the server find no date. */
export function isDatedByDisk(photo: LocalPhoto, uploadedAt: number): boolean {
  const { sidecar, lacksSidecar, modifiedAt, contentId, type } = photo

  // These are as old as their export or Takeout, and an edit would keep out a sidecar that turns up.
  if (sidecar?.source === 'export' || lacksSidecar) return false
  // A Live Photo's video would pass the date to its still.
  if (contentId && isVideo(type)) return false

  return modifiedAt < uploadedAt - JUST_NOW_MS
}

function fromSidecar(record: Details, sidecar: Sidecar, isNew: boolean): Details {
  const { details } = sidecar

  const changed = GROUPS.filter((fields) => {
    const [first] = fields
    // A server of an earlier release lacks some fields, and would refuse them.
    if (details[first] === undefined || record[first] === undefined) return false
    if (fields.every((field) => isDeepStrictEqual(record[field], details[field]))) return false
    if (replaces(sidecar, first, isNew)) return true

    // A new photo's date went with its upload. If the server left it out, it was no date.
    if (isNew && first === 'takenAt') return false
    return record[first] === null || record[first] === false
  })
  return Object.fromEntries(changed.flat().map((field) => [field, details[field]]))
}

/** Whether a sidecar's value wins over one that the record has. Otherwise it only fills a gap. */
function replaces(sidecar: Sidecar, field: Field, isNew: boolean): boolean {
  if (sidecar.source === 'takeout') return field === 'latitude' && Boolean(sidecar.isPlaceCorrected)
  if (field === 'tags') return true

  // Unless the photo was edited, these are what that server read, and this one may read better.
  if (field === 'takenAt' || field === 'latitude') return !sidecar.isUnedited

  // A photo that was there before may have been given the others when it was uploaded.
  return isNew
}
