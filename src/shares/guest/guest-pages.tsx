import type { Child, FC, PropsWithChildren } from 'hono/jsx'
import type { Problem } from '../../http/problems.ts'
import type { Variant } from '../../media/object-paths.ts'
import { guestPath } from '../share-links.ts'
import { filePath, type GalleryPage, type GuestPhoto, type PhotoInGallery } from './gallery.ts'
import { tileId, tileStyles } from './tile-styles.ts'

export interface Visit {
  readonly origin: string
  readonly token: string
  /** The gallery's page that the guest is on, or came from. */
  readonly cursor?: string
  /** Lets the page's one inline style sheet past its policy. */
  readonly nonce: string
}

const UNTITLED = 'Shared photos'
const MAX_LABEL_LENGTH = 120

/** The gallery, or with an id that photo's page. */
function pageLink({ token, cursor }: Pick<Visit, 'token' | 'cursor'>, ...id: string[]): string {
  return guestPath(token, ...id) + (cursor ? `&cursor=${encodeURIComponent(cursor)}` : '')
}

function labelOf({ caption, kind }: GuestPhoto): string {
  const start = Array.from(caption?.trim() ?? '').slice(0, MAX_LABEL_LENGTH)
  return start.join('') || (kind === 'video' ? 'Video' : 'Photo')
}

function clock(duration: number): string {
  const seconds = Math.round(duration)
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`
}

const Page: FC<PropsWithChildren<{ title: string; head?: Child }>> = (props) => (
  <html lang="en">
    <head>
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <meta name="color-scheme" content="light dark" />
      <meta property="og:title" content={props.title} />
      <title>{props.title}</title>
      <link rel="icon" href="/assets/icon.svg" />
      <link rel="stylesheet" href="/assets/guest.css" />
      {props.head}
    </head>
    <body>{props.children}</body>
  </html>
)

/** The picture that a chat app shows beside the link. */
const LinkPreview: FC<{ visit: Visit; photo: GuestPhoto }> = ({ visit, photo }) => (
  <meta property="og:image" content={visit.origin + filePath(visit.token, photo, 'preview')} />
)

export const GalleryView: FC<{ visit: Visit; page: GalleryPage; nextCursor: string | null }> = ({
  visit,
  page: { title, photos },
  nextCursor,
}) => {
  const { token, cursor, nonce } = visit
  const cover = photos.find(({ kind }) => kind === 'image')
  const head = (
    <>
      {cover && <LinkPreview visit={visit} photo={cover} />}
      <style nonce={nonce}>{tileStyles(photos)}</style>
    </>
  )

  return (
    <Page title={title ?? UNTITLED} head={head}>
      <main class="gallery">
        <h1 dir="auto">{title ?? UNTITLED}</h1>
        {photos.length === 0 && <p>There are no photos here.</p>}
        <ul class="tiles">
          {photos.map((photo) => (
            <Tile visit={visit} photo={photo} />
          ))}
        </ul>
        {(cursor || nextCursor) && (
          <nav aria-label="Pages">
            {cursor && <a href={pageLink({ token })}>Back to the start</a>}
            {nextCursor && (
              <a rel="next" href={pageLink({ token, cursor: nextCursor })}>
                More photos
              </a>
            )}
          </nav>
        )}
      </main>
    </Page>
  )
}

const Tile: FC<{ visit: Visit; photo: GuestPhoto }> = ({ visit, photo }) => (
  <li id={tileId(photo)}>
    <a class="tile" href={pageLink(visit, photo.id)}>
      <img src={filePath(visit.token, photo, 'thumbnail')} alt={labelOf(photo)} loading="lazy" />
      {photo.kind === 'video' && (
        <span class="duration">{photo.duration === null ? 'Video' : clock(photo.duration)}</span>
      )}
    </a>
  </li>
)

export const PhotoView: FC<{ visit: Visit; shown: PhotoInGallery }> = ({ visit, shown }) => {
  const { photo, originals, previousId, nextId } = shown
  const title = shown.title ?? UNTITLED
  const file = (variant: Variant): string => filePath(visit.token, photo, variant)
  const isVideo = photo.kind === 'video'

  return (
    <Page title={title} head={<LinkPreview visit={visit} photo={photo} />}>
      <main class="viewer">
        <header>
          <h1>
            <a class="back" href={`${pageLink(visit)}#${tileId(photo)}`}>
              <bdi>{title}</bdi>
            </a>
          </h1>
          {originals && (
            <a href={file('original')} download>
              Download
            </a>
          )}
        </header>
        <figure>
          {isVideo && originals ? (
            // biome-ignore lint/a11y/useMediaCaption: a user's video comes with no subtitles
            <video src={file('original')} poster={file('preview')} controls playsinline />
          ) : (
            <img src={file('preview')} alt={labelOf(photo)} />
          )}
          <figcaption>
            {photo.caption && (
              <p class="caption" dir="auto">
                {photo.caption}
              </p>
            )}
            {isVideo && !originals && (
              <p class="caption note">Only a still of this video is shared.</p>
            )}
          </figcaption>
        </figure>
        <nav aria-label="Photos">
          {previousId && (
            <a rel="prev" href={pageLink(visit, previousId)}>
              Previous
            </a>
          )}
          {nextId && (
            <a rel="next" href={pageLink(visit, nextId)}>
              Next
            </a>
          )}
        </nav>
      </main>
    </Page>
  )
}

export const ProblemView: FC<{ problem: Problem }> = ({ problem: { status, code, detail } }) => {
  const title = status === 404 ? 'Nothing here' : 'That did not work'
  const advice = code === 'invalid_query' ? 'Open the link that you were sent again.' : detail

  return (
    <Page title={title}>
      <main class="problem">
        <h1>{title}</h1>
        <p class="note">{advice}</p>
      </main>
    </Page>
  )
}
