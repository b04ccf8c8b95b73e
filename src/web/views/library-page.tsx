import type { FC } from 'hono/jsx'
import type { ImageUrls } from '../../media/image-links.ts'
import { isVideo } from '../../media/image-type.ts'
import type { Photo } from '../../photos/photo-model.ts'
import { formatCount, formatPlayTime } from '../format.ts'
import { Layout, useMayWrite } from './layout.tsx'
import { EmptyState } from './messages.tsx'
import { titleOf } from './photo-page.tsx'

interface Tile {
  readonly photo: Photo
  readonly urls: ImageUrls
}

/** Which photos a list shows. An empty `q` or `day` narrows nothing. */
interface Selection {
  readonly path: string
  readonly q: string
  readonly day: string
}

export interface Listing extends Selection {
  readonly page: number
  readonly lastPage: number
  readonly total: number
  readonly tiles: readonly Tile[]
}

export function pageLink({ path, q, day }: Selection, page: number): string {
  return `${path}?${new URLSearchParams({ ...(q && { q }), ...(day && { day }), page: String(page) })}`
}

export const LibraryPage: FC<Listing> = (listing) => (
  <Layout title="Photos">
    <Toolbar heading="Photos" {...listing} />
    {listing.total === 0 && !listing.q && !listing.day && (
      <EmptyState heading="No photos yet">
        <p>What you upload, here or from the app, appears on this page.</p>
        <a class="button primary" href="/photos/upload">
          Upload a photo
        </a>
      </EmptyState>
    )}
    <Grid Item={LinkedTile} {...listing} />
  </Layout>
)

export const TrashPage: FC<Listing> = (listing) => (
  <Layout title="Trash">
    <Toolbar heading="Trash" {...listing} />
    <p class="muted">Photos stay here for 30 days, and count toward your storage until then.</p>
    {listing.total === 0 && !listing.q && <EmptyState heading="The trash is empty" />}
    <Grid Item={TrashedTile} {...listing} />
  </Layout>
)

const Toolbar: FC<Listing & { heading: string }> = ({ heading, path, q, day, total }) => (
  <div class="toolbar">
    <h1>{heading}</h1>
    <span class="muted">
      {formatCount(total, 'photo')}
      {q && ' found'}
      {day && `, taken on ${day}`}
    </span>
    <search>
      <form action={path}>
        <input
          name="q"
          type="search"
          value={q}
          aria-label="Search"
          placeholder="Caption, file, camera"
        />
        <button type="submit">Search</button>
      </form>
    </search>
  </div>
)

const Grid: FC<Listing & { Item: FC<Tile> }> = ({ Item, ...listing }) => (
  <>
    {listing.total === 0 && listing.q && (
      <EmptyState heading="No photos match">
        <p>
          No caption, file name or camera holds “<bdi>{listing.q}</bdi>”.
        </p>
        <a class="button" href={listing.path}>
          Clear the search
        </a>
      </EmptyState>
    )}
    <ul class="grid">
      {listing.tiles.map((tile) => (
        <li>
          <Item {...tile} />
        </li>
      ))}
    </ul>
    {listing.lastPage > 1 && <Pager {...listing} />}
  </>
)

const Pager: FC<Listing> = ({ page, lastPage, ...selection }) => (
  <nav class="pager" aria-label="Pages">
    {page > 1 && (
      <a class="button" rel="prev" href={pageLink(selection, page - 1)}>
        Newer
      </a>
    )}
    <span class="muted">{`Page ${page} of ${lastPage}`}</span>
    {page < lastPage && (
      <a class="button" rel="next" href={pageLink(selection, page + 1)}>
        Older
      </a>
    )}
  </nav>
)

const Thumbnail: FC<Tile> = ({ photo, urls }) => (
  <>
    <span class="thumb">
      <img src={urls.thumbnail} alt="Thumbnail" loading="lazy" />
      {isVideo(photo.type) && (
        <span class="play-time">
          Video {photo.duration !== null && formatPlayTime(photo.duration)}
        </span>
      )}
    </span>
    <bdi class="clipped">{titleOf(photo)}</bdi>
  </>
)

const LinkedTile: FC<Tile> = (tile) => (
  <a href={`/photos/${tile.photo.id}`}>
    <Thumbnail {...tile} />
  </a>
)

const TrashedTile: FC<Tile> = (tile) => (
  <>
    <Thumbnail {...tile} />
    {useMayWrite() && (
      <form class="tile-actions" method="post" action={`/photos/${tile.photo.id}/restore`}>
        <button type="submit">Restore</button>
        <details>
          <summary>Delete for good</summary>
          <button class="danger" type="submit" formaction={`/photos/${tile.photo.id}/purge`}>
            Yes, delete it
          </button>
        </details>
      </form>
    )}
  </>
)
