import type { FC } from 'hono/jsx'
import type { ImageUrls } from '../../media/image-links.ts'
import { isVideo } from '../../media/image-type.ts'
import type { Photo } from '../../photos/photo-model.ts'
import { formatClock, titleOf } from '../format.ts'
import { albumPath, type ListFilters, linkTo, listLink, placeText } from '../list-address.ts'
import { Icon } from './controls.tsx'
import { Document, NoticeBar, useMayWrite } from './layout.tsx'
import { PhotoFacts } from './photo-facts.tsx'
import { CaptionForm, DateForm, TagsForm } from './photo-forms.tsx'

interface Props {
  readonly photo: Photo
  readonly urls: ImageUrls
  /** The video of a Live Photo. */
  readonly motion?: ImageUrls
  /** The list from which it was opened, and its neighbours there. */
  readonly filters: ListFilters
  readonly previous?: Photo
  readonly next?: Photo
}

function pageOf(photo: Photo, filters: ListFilters): string {
  return linkTo(`/photos/${photo.id}`, filters)
}

export const PhotoPage: FC<Props> = (props) => (
  <Document title={titleOf(props.photo)} script="viewer.js">
    <main class="viewer">
      <NoticeBar />
      <div class="screen">
        <TopBar {...props} />
        <Stage {...props} />
      </div>
      <Panel {...props} />
    </main>
  </Document>
)

const TopBar: FC<Props> = ({ photo, urls, motion, filters }) => {
  const at = placeText(photo)

  return (
    <div class="top-bar">
      <a class="button round" id="back" href={listLink(filters, { at })}>
        <Icon name="back" label="Back to the photos" />
      </a>
      <span class="clipped">{formatClock(photo.timelineAt)}</span>
      {motion && (
        <a class="chip" id="live" href={`/photos/${photo.motionId}`}>
          <Icon name="play" />
          Live
        </a>
      )}
      <a class="button round" href={urls.original} title="Download the original" download>
        <Icon name="download" label="Download the original" />
      </a>
      {useMayWrite() && (
        <>
          <form method="post" action={pageOf(photo, filters)}>
            <input type="hidden" name="favorite" value={String(!photo.favorite)} />
            <button
              class="round"
              type="submit"
              title="Favourite"
              aria-pressed={String(photo.favorite)}
            >
              <Icon name={photo.favorite ? 'heart-filled' : 'heart'} label="Favourite" />
            </button>
          </form>
          <form method="post" action={linkTo(`/photos/${photo.id}/delete`, { ...filters, at })}>
            <button class="round" type="submit" title="Move to the trash">
              <Icon name="trash" label="Delete" />
            </button>
          </form>
        </>
      )}
    </div>
  )
}

const Stage: FC<Props> = ({ photo, urls, motion, filters, previous, next }) => (
  <div class="stage">
    {isVideo(photo.type) ? (
      // No `poster`: one that fails to load would hide the first frame.
      // biome-ignore lint/a11y/useMediaCaption: a camera's video comes with no subtitles
      <video src={urls.original} preload="metadata" controls playsinline />
    ) : (
      <img src={urls.preview} alt="Preview" data-thumbhash={photo.thumbhash} />
    )}
    {motion && <video id="motion" src={motion.original} preload="none" muted playsinline hidden />}
    {previous && (
      <a class="button round" rel="prev" href={pageOf(previous, filters)}>
        <Icon name="left" label="Previous" />
      </a>
    )}
    {next && (
      <a class="button round" rel="next" href={pageOf(next, filters)}>
        <Icon name="right" label="Next" />
      </a>
    )}
  </div>
)

const Panel: FC<Props> = ({ photo, filters }) => {
  const action = pageOf(photo, filters)
  const mayWrite = useMayWrite()

  return (
    <div class="panel stack">
      <h1 class="photo-title">
        <bdi>{titleOf(photo)}</bdi>
      </h1>
      <PhotoFacts photo={photo} />
      {mayWrite && <CaptionForm action={action} value={photo.caption} />}
      {mayWrite && <TagsForm action={action} />}
      {photo.tags.length > 0 && (
        <form class="tags" method="post" action={action}>
          {photo.tags.map((tag) => (
            <span class="chip">
              <a class="clipped" href={listLink({ tag })} dir="auto">
                {tag}
              </a>
              {mayWrite && (
                <button class="round" type="submit" name="removeTag" value={tag}>
                  <Icon name="close" label={`Remove the tag ${tag}`} />
                </button>
              )}
            </span>
          ))}
        </form>
      )}
      {mayWrite && <DateForm action={action} value={photo.timelineAt} />}
      {mayWrite && filters.album && (
        <form class="stack" method="post" action={albumPath(filters.album)}>
          <button type="submit" name="coverId" value={photo.id}>
            <Icon name="album" />
            Use as the album's cover
          </button>
        </form>
      )}
    </div>
  )
}
