import type { FC } from 'hono/jsx'
import type { Album } from '../../albums/album-model.ts'
import type { ImageUrls } from '../../media/image-links.ts'
import type { Photo } from '../../photos/photo-model.ts'
import { Picture, tileVariant } from '../../photos/views/picture.tsx'
import type { Failure } from '../failure.ts'
import { formatCount } from '../format.ts'
import { albumPath } from '../list-address.ts'
import { Icon, type Numbered, Pager, Popup, TextArea } from './controls.tsx'
import { FormPage } from './form-page.tsx'
import { Layout, useMayWrite } from './layout.tsx'
import { type Listing, ListPage } from './library-page.tsx'
import { EmptyState } from './messages.tsx'
import { ShareForm } from './share-pages.tsx'

interface Card extends Album {
  readonly photosCount: number
  readonly cover: Photo | null
  readonly coverUrls: ImageUrls | null
}

export const AlbumsPage: FC<Numbered & { albums: readonly Card[] }> = ({ albums, ...numbered }) => (
  <Layout title="Albums" script="placeholders.js" isWide>
    <div class="toolbar">
      <hgroup>
        <h1>Albums</h1>
        <p class="muted">{formatCount(numbered.total ?? 0, 'album')}</p>
      </hgroup>
      {useMayWrite() && (
        <Popup id="new-album" label="New album" icon="plus">
          <AlbumForm action="/photos/albums" typed={{}} />
        </Popup>
      )}
    </div>
    {numbered.total === 0 && (
      <EmptyState heading="No albums yet" icon="album">
        <p>Select some photos, and choose Album to gather them.</p>
        <a class="button primary" href="/photos">
          Go to your photos
        </a>
      </EmptyState>
    )}
    <ul class="albums">
      {albums.map((album) => (
        <AlbumCard {...album} />
      ))}
    </ul>
    <Pager {...numbered} />
  </Layout>
)

const AlbumCard: FC<Card> = ({ id, name, photosCount, cover, coverUrls }) => (
  <li>
    <a href={albumPath(id)}>
      <span class="thumb">
        {cover && coverUrls ? (
          <Picture photo={cover} src={coverUrls[tileVariant(cover)]} alt="Cover" loading="lazy" />
        ) : (
          <Icon name="album" />
        )}
      </span>
      <bdi class="clipped">{name}</bdi>
      <span class="muted small">{formatCount(photosCount, 'item')}</span>
    </a>
  </li>
)

interface OpenAlbum {
  readonly album: Album
  /** How many of its originals may hold a position. */
  readonly located: number
}

export const AlbumPage: FC<Listing & OpenAlbum> = ({ album, located, ...listing }) => (
  <ListPage
    title={album.name}
    note={album.description}
    tools={<AlbumTools album={album} located={located} />}
    {...listing}
  >
    <EmptyState heading="This album is empty" icon="album">
      <p>Select some photos, and choose Album to add them.</p>
      <a class="button primary" href="/photos">
        Go to your photos
      </a>
    </EmptyState>
  </ListPage>
)

const AlbumTools: FC<OpenAlbum> = ({ album: { id, name, description }, located }) => (
  <>
    <Popup id="share-album" label="Share" icon="link">
      <ShareForm typed={{ albumId: id, located }} />
    </Popup>
    <Popup id="edit-album" label="Edit" icon="pencil">
      <AlbumForm action={albumPath(id)} typed={{ name, description }} />
      <p class="muted small">To choose the cover, open one of its photos.</p>
    </Popup>
    <Popup id="delete-album" label="Delete" icon="trash">
      <p>The album and its shared links end. Its photos stay in your library.</p>
      <form class="stack" method="post" action={`${albumPath(id)}/delete`}>
        <button class="danger" type="submit">
          Yes, delete the album
        </button>
      </form>
    </Popup>
  </>
)

interface AlbumFields {
  readonly action: string
  readonly typed: Readonly<Record<string, unknown>>
}

export const AlbumFormPage: FC<AlbumFields & { failure: Failure }> = ({ failure, ...fields }) => (
  <FormPage title="Edit the album" back={fields.action} failure={failure}>
    {'name' in fields.typed && <AlbumForm {...fields} />}
  </FormPage>
)

const AlbumForm: FC<AlbumFields> = ({ action, typed }) => (
  <form class="stack" method="post" action={action}>
    <label>
      Name
      <input name="name" value={String(typed.name ?? '')} dir="auto" required />
    </label>
    {/* biome-ignore lint/a11y/noLabelWithoutControl: TextArea is one */}
    <label>
      Description
      <TextArea name="description" text={typed.description} />
    </label>
    <button class="primary" type="submit">
      Save the album
    </button>
  </form>
)
