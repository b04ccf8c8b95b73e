import type { Child, FC, PropsWithChildren } from 'hono/jsx'
import type { Problem } from '../../http/problems.ts'
import type { Variant } from '../../media/object-paths.ts'
import { Icon } from '../../photos/views/icon.tsx'
import { Picture, PlayTime, tileVariant } from '../../photos/views/picture.tsx'
import { Arrows, DownloadLink, Stage, ZoomLink } from '../../photos/views/viewer.tsx'
import { guestPath } from '../share-links.ts'
import {
  filePath,
  type GalleryPage,
  type GuestPhoto,
  hasPicture,
  type PhotoInGallery,
} from './gallery.ts'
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
const STYLE_SHEETS = ['base', 'controls', 'icons', 'picture', 'viewer', 'guest']

/** The gallery, or with an id that photo's page. */
function pageLink({ token, cursor }: Pick<Visit, 'token' | 'cursor'>, ...id: string[]): string {
  return guestPath(token, ...id) + (cursor ? `&cursor=${encodeURIComponent(cursor)}` : '')
}

function labelOf({ caption, kind }: GuestPhoto): string {
  const start = Array.from(caption?.trim() ?? '').slice(0, MAX_LABEL_LENGTH)
  return start.join('') || (kind === 'video' ? 'Video' : 'Photo')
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
      {STYLE_SHEETS.map((name) => (
        <link rel="stylesheet" href={`/assets/${name}.css`} />
      ))}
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
  page: { title, description, cover, photos },
  nextCursor,
}) => {
  const { token, cursor, nonce } = visit
  const head = (
    <>
      {description && <meta property="og:description" content={description} />}
      {cover && <LinkPreview visit={visit} photo={cover} />}
      <style nonce={nonce}>{tileStyles(photos)}</style>
      <script type="module" src="/assets/way-back.js" />
    </>
  )

  return (
    <Page title={title ?? UNTITLED} head={head}>
      <main class="gallery">
        <hgroup>
          <h1 dir="auto">{title ?? UNTITLED}</h1>
          {description && (
            <p class="muted" dir="auto">
              {description}
            </p>
          )}
        </hgroup>
        {photos.length === 0 && <p>There are no photos here.</p>}
        <ul class="tiles">
          {photos.map((photo) => (
            <Tile visit={visit} photo={photo} />
          ))}
        </ul>
        {(cursor || nextCursor) && (
          <nav aria-label="Pages">
            {cursor && (
              <a class="button" href={pageLink({ token })}>
                Back to the start
              </a>
            )}
            {nextCursor && (
              <a class="button" rel="next" href={pageLink({ token, cursor: nextCursor })}>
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
  <li class="tile" id={tileId(photo)}>
    <a class="thumb" href={pageLink(visit, photo.id)}>
      <Picture
        photo={photo}
        src={filePath(visit.token, photo, tileVariant(photo))}
        alt={labelOf(photo)}
        loading="lazy"
      />
    </a>
    <span class="badges">
      <PlayTime {...photo} />
    </span>
  </li>
)

export const PhotoView: FC<{ visit: Visit; shown: PhotoInGallery }> = ({ visit, shown }) => {
  const { photo, originals, previousId, nextId } = shown
  const title = shown.title ?? UNTITLED
  const file = (variant: Variant): string => filePath(visit.token, photo, variant)
  const isVideo = photo.kind === 'video'
  const head = (
    <>
      {hasPicture(photo) && <LinkPreview visit={visit} photo={photo} />}
      <script type="module" src="/assets/viewer/browse.js" />
    </>
  )

  return (
    <Page title={title} head={head}>
      <main class="viewer">
        <div id="controls" data-part>
          <div class="top-bar">
            <a class="button round" id="back" href={`${pageLink(visit)}#${tileId(photo)}`}>
              <Icon name="back" label={`Back to ${title}`} />
            </a>
            <hgroup>
              <h1 class="clipped" tabindex={-1}>
                <bdi>{title}</bdi>
              </h1>
            </hgroup>
            <ZoomLink photo={photo} preview={file('preview')} />
            {originals && <DownloadLink original={file('original')} />}
          </div>
          <Arrows
            previous={previousId && pageLink(visit, previousId)}
            next={nextId && pageLink(visit, nextId)}
          />
          {/* It can be focused, so that a keyboard can scroll a long caption. */}
          <div class="caption" tabindex={photo.caption ? 0 : undefined}>
            {photo.caption && <p dir="auto">{photo.caption}</p>}
            {isVideo && !originals && <p class="muted">This link does not play videos.</p>}
          </div>
        </div>
        <Stage
          photo={photo}
          label={labelOf(photo)}
          preview={file('preview')}
          video={isVideo && originals ? file('original') : undefined}
          poster={hasPicture(photo) ? file('preview') : undefined}
        />
        <div id="notice" aria-live="polite" />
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
        <p class="muted">{advice}</p>
      </main>
    </Page>
  )
}
