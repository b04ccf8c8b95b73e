import { z } from 'zod'
import type { Album } from '../albums/album-model.ts'
import { albumPresenter } from '../albums/album-presenter.ts'
import { recordEnvelope } from '../http/openapi/record-envelope.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { columnsOf } from '../repository/model.ts'
import type { Presenter } from '../repository/presenter.ts'
import { shownMetadata } from '../schema/metadata.ts'
import { KINDS, photos, TIMELINE_SOURCES } from '../schema/photo-table.ts'
import type { Photo } from './photo-model.ts'

const exif = z
  .object({
    make: z.string().nullable(),
    model: z.string().nullable(),
    lens: z.string().nullable(),
    iso: z.int().nullable(),
    fNumber: z.number().nullable(),
    exposureTime: z.number().nullable().describe('Seconds'),
    focalLength: z.number().nullable().describe('Millimetres'),
    orientation: z.int().nullable(),
    description: z.string().nullable().describe("The file's own description or title"),
  })
  .meta({ id: 'PhotoExif' })

const urls = z
  .object({
    original: z.string(),
    preview: z.string(),
    thumbnail: z.string(),
    expiresAt: z.iso.datetime(),
  })
  .meta({ id: 'PhotoUrls' })

const photoSchema = z
  .object({
    id: z.uuid(),
    caption: z.string().nullable(),
    filename: z.string().nullable(),
    favorite: z.boolean(),
    tags: z.array(z.string()),
    thumbhash: z.string().nullable().describe('A ThumbHash in base64, if the client has made one'),
    metadata: shownMetadata,
    public: z.boolean().describe('Anyone may fetch its preview and thumbnail under `/public`'),
    held: z.boolean().describe('The operator holds it back from everyone but its owner'),
    type: z.string().describe('The media type, as read from the bytes'),
    kind: z.enum(KINDS).describe('`motion` is the video half of a Live Photo'),
    motionId: z.uuid().nullable().describe("On a Live Photo's still, the id of its `motion`"),
    size: z.int(),
    sha256: z.string(),
    width: z.int().nullable().describe('As displayed'),
    height: z.int().nullable().describe('As displayed'),
    duration: z.number().nullable().describe('Seconds'),
    takenAt: z.string().nullable().describe("The camera's clock, like `2024-04-13T20:35:31`"),
    takenOffset: z.string().nullable().describe("That clock's offset from UTC, like `+05:45`"),
    timelineAt: z
      .string()
      .describe('`takenAt`, else a date in the file name, else the upload in UTC'),
    timelineSource: z.enum(TIMELINE_SOURCES),
    timelineOrder: z
      .string()
      .describe('Sort by this text and then by `id`, for the order of `orderBy=timelineAt`'),
    latitude: z.number().nullable(),
    longitude: z.number().nullable(),
    exif,
    urls,
    previewAt: z.iso.datetime().nullable().describe('When the app last supplied a rendition'),
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
    deletedAt: z.iso.datetime().nullable().describe('When it went to the trash'),
    albums: z.array(albumPresenter.schema).optional().describe('With `with=albums`'),
    albumsCount: z.int().optional().describe('With `withCount=albums`'),
    albumIds: z.array(z.uuid()).optional().describe('In the change feed'),
  })
  .meta({ id: 'Photo' })

export const photoEnvelope = recordEnvelope('Photo', photoSchema)

type LoadedPhoto = Photo & { albums?: Album[]; albumsCount?: number; albumIds?: string[] }

export type PhotoPresenter = Presenter<LoadedPhoto, typeof photoSchema>

/** Each other field is a column of the same name, or a relation. */
const COLUMNS: Partial<Record<string, readonly string[]>> = {
  exif: Object.keys(exif.shape),
  urls: ['id', 'filename', 'previewAt'],
}

export const SHOWN_COLUMNS = columnsIn(Object.keys(photoSchema.shape))

function columnsFor(fields?: readonly string[]): readonly string[] {
  return fields ? columnsIn(['createdAt', 'updatedAt', ...fields]) : SHOWN_COLUMNS
}

function columnsIn(fields: readonly string[]): string[] {
  const names = fields.flatMap((field) => COLUMNS[field] ?? field)
  return [...new Set(names)].filter((name) => name in columnsOf(photos))
}

/** Postgres drops a fraction's last zeros. At one length, these texts sort alike in any collation. */
function withMicroseconds(time: string): string {
  const [seconds, fraction = ''] = time.split('.')
  return `${seconds}.${fraction.padEnd(6, '0')}`
}

/** JSON has no such field, which is what the caller asked for. */
const LEFT_OUT = undefined as never

/** The owner and the storage path stay hidden. */
export function photoPresenter(links: ImageLinks): PhotoPresenter {
  return {
    schema: photoSchema,
    columnsFor,
    present: async (photo, { origin, omits }) => ({
      id: photo.id,
      caption: photo.caption,
      filename: photo.filename,
      favorite: photo.favorite,
      tags: photo.tags,
      thumbhash: photo.thumbhash,
      metadata: photo.metadata,
      public: photo.public,
      held: photo.held,
      type: photo.type,
      kind: photo.kind,
      motionId: photo.motionId,
      size: photo.size,
      sha256: photo.sha256,
      width: photo.width,
      height: photo.height,
      duration: photo.duration,
      takenAt: photo.takenAt,
      takenOffset: photo.takenOffset,
      timelineAt: photo.timelineAt,
      timelineSource: photo.timelineSource,
      timelineOrder: omits?.('timelineOrder') ? LEFT_OUT : withMicroseconds(photo.timelineOrder),
      latitude: photo.latitude,
      longitude: photo.longitude,
      exif: {
        make: photo.make,
        model: photo.model,
        lens: photo.lens,
        iso: photo.iso,
        fNumber: photo.fNumber,
        exposureTime: photo.exposureTime,
        focalLength: photo.focalLength,
        orientation: photo.orientation,
        description: photo.description,
      },
      urls: omits?.('urls') ? LEFT_OUT : await links.urls(origin, photo),
      previewAt: photo.previewAt?.toISOString() ?? null,
      createdAt: photo.createdAt.toISOString(),
      updatedAt: photo.updatedAt.toISOString(),
      deletedAt: photo.deletedAt?.toISOString() ?? null,
      albums: photo.albums?.map(albumPresenter.present),
      albumsCount: photo.albumsCount,
      albumIds: photo.albumIds?.toSorted(),
    }),
  }
}
