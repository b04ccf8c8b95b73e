// A photo's picture, as its owner's pages and a guest's both show it.
import type { MiddlewareHandler } from 'hono'
import type { FC } from 'hono/jsx'
import { DomainError } from '../../errors.ts'
import type { Photo } from '../photo-model.ts'
import { Icon } from './icon.tsx'

export type Pictured = Pick<Photo, 'id' | 'kind' | 'width' | 'height' | 'duration' | 'thumbhash'>

/** The thumbnail of a longer photo than this has too few pixels across to fill a tile. */
const LONGEST_THUMBNAIL = 2

export function tileVariant({ width, height }: Pictured): 'thumbnail' | 'preview' {
  const isPanorama = width && height && width / height > LONGEST_THUMBNAIL
  // A phone's screenshot is longer than 2, but its tile is narrow.
  const isScroll = width && height && height / width > 1.5 * LONGEST_THUMBNAIL
  return isPanorama || isScroll ? 'preview' : 'thumbnail'
}

/**
 * No row tells whether a video has a poster, since version 2 did not note them. So a page asks for
 * each, and with this link one that is missing is a 204, which no browser reports as an error.
 */
export function posterLink(rendition: string): string {
  return `${rendition}&poster`
}

export const allowMissingPoster: MiddlewareHandler = async (c, next) => {
  await next()

  const isMissing = c.error instanceof DomainError && c.error.code === 'no_rendition'
  if (isMissing && c.req.query('poster') === '') c.res = new Response(null, { status: 204 })
}

interface PictureProps {
  readonly photo: Pictured
  readonly src: string
  readonly alt: string
  readonly loading?: 'lazy'
}

/** picture.css draws a stand-in for one that fails to load. */
export const Picture: FC<PictureProps> = ({ photo, src, alt, loading }) => (
  <img
    class={photo.kind === 'image' ? undefined : 'poster'}
    src={photo.kind === 'image' ? src : posterLink(src)}
    alt={alt}
    loading={loading}
    width={photo.width ?? undefined}
    height={photo.height ?? undefined}
    data-thumbhash={photo.thumbhash}
  />
)

export const PlayTime: FC<Pictured> = ({ kind, duration }) =>
  kind === 'image' ? null : (
    <span class="play-time">
      <Icon name="play" label="Video" />
      {duration !== null && formatPlayTime(duration)}
    </span>
  )

/** A video's length as players show it: `0:07`, `12:30`, `1:02:03`. */
export function formatPlayTime(seconds: number): string {
  const whole = Math.max(1, Math.round(seconds))
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60]
  const padded = (value: number): string => String(value).padStart(2, '0')

  return `${hours > 0 ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % 60)}`
}
