import { z } from 'zod'
import type { Variant } from '../../media/object-paths.ts'
import { filePath, type GuestPhoto } from './gallery.ts'

export const guestPhotoSchema = z
  .object({
    id: z.uuid(),
    kind: z.string().describe('`image` or `video`'),
    caption: z.string().nullable(),
    width: z.int().nullable().describe('As displayed'),
    height: z.int().nullable().describe('As displayed'),
    duration: z.number().nullable().describe('Seconds'),
    thumbhash: z.string().nullable(),
    urls: z
      .object({
        original: z.string().optional().describe('If the share has `originals`'),
        preview: z.string(),
        thumbnail: z.string(),
      })
      .meta({ id: 'SharedPhotoUrls', description: 'They last as long as the photo is shared' }),
  })
  .meta({ id: 'SharedPhoto' })

export function presentToGuest(
  photo: GuestPhoto,
  { origin, token, originals }: { origin: string; token: string; originals: boolean },
): z.output<typeof guestPhotoSchema> {
  const link = (variant: Variant): string => origin + filePath(token, photo, variant)
  const renditions = { preview: link('preview'), thumbnail: link('thumbnail') }
  const { version: _, ...fields } = photo

  return { ...fields, urls: originals ? { original: link('original'), ...renditions } : renditions }
}
