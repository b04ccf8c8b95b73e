import { DomainError } from '../../errors.ts'
import type { Variant } from '../../media/object-paths.ts'
import type { Photo } from '../../photos/photo-model.ts'
import { guestPath } from '../share-links.ts'

/** All that is read of a photo for a guest, so that nothing else can reach one by mistake. */
export const GUEST_FIELDS = [
  'id',
  'kind',
  'caption',
  'width',
  'height',
  'duration',
  'thumbhash',
] as const

export interface GuestPhoto extends Pick<Photo, (typeof GUEST_FIELDS)[number]> {
  /** It changes whenever `previewAt` does, but does not tell the time. */
  readonly version: string | null
}

export interface ShareFacts {
  /** The album's name, or null for a share of chosen photos. */
  readonly title: string | null
  readonly description: string | null
  readonly originals: boolean
}

export interface GalleryPage extends ShareFacts {
  readonly photos: readonly GuestPhoto[]
  /** For a link's preview: the album's cover if the share shows it, or else this page's first picture. */
  readonly cover: GuestPhoto | null
  /** The id after which the next page starts, or null on the last. */
  readonly nextAfter: string | null
}

export interface PhotoInGallery extends ShareFacts {
  readonly photo: GuestPhoto
  readonly previousId: string | null
  readonly nextId: string | null
}

/**
 * What one token opens. Each method is one round trip, and checks the share afresh. Whatever the
 * reason that a guest may not have something, it throws the same `not_found`.
 */
export interface Gallery {
  page(paging: { limit: number; after?: string }): Promise<GalleryPage>
  photo(id: string): Promise<PhotoInGallery>
  /** Allows the guest one file. Only an original has a name. */
  file(id: string, variant: Variant): Promise<{ filename: string | null }>
}

/** A video has a picture once an app has supplied its poster. Version 2 did not record that. */
export function hasPicture({ kind, version }: GuestPhoto): boolean {
  return kind === 'image' || version !== null
}

/** The path of a photo's file. A rendition's changes with the picture, so that caches let go. */
export function filePath(token: string, { id, version }: GuestPhoto, variant: Variant): string {
  const path = guestPath(token, id, variant)
  return version && variant !== 'original' ? `${path}&v=${version}` : path
}

export function notShared(): DomainError {
  const message = 'The link may be incomplete, or this is not shared any more. Ask its sender.'
  return new DomainError('not_found', message)
}
