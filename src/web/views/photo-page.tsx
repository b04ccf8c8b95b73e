// The owner's viewer. On a move, its script replaces each `data-part`; after an edit, each `data-fresh`.
import { type FC, useContext } from 'hono/jsx'
import type { ImageUrls } from '../../media/image-links.ts'
import type { Photo } from '../../photos/photo-model.ts'
import { posterLink } from '../../photos/views/picture.tsx'
import { Arrows, DownloadLink, Stage, ZoomLink } from '../../photos/views/viewer.tsx'
import { formatClock, nounOf, titleOf } from '../format.ts'
import { type ListFilters, linkTo, listLink, photoLink, placeText } from '../list-address.ts'
import type { NoticeName } from '../notices.ts'
import { Hidden, Icon } from './controls.tsx'
import { Document, NoticeBar, useMayWrite, Visit } from './layout.tsx'
import { PhotoFacts } from './photo-facts.tsx'
import { DefaultButton, EditForm, fieldsOf, TagList } from './photo-forms.tsx'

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

/** After these the user was in the panel, or is likely to want it. */
const OPEN_THE_PANEL: readonly NoticeName[] = ['saved', 'changed', 'coverChosen', 'uploaded']

export const PhotoPage: FC<Props> = (props) => {
  const { photo, urls, motion, filters } = props
  const { notice } = useContext(Visit)

  return (
    <Document title={titleOf(photo)} script="viewer.js">
      <main class="viewer">
        <Controls {...props} />
        <Stage
          photo={photo}
          label={titleOf(photo)}
          preview={urls.preview}
          video={photo.kind === 'image' ? undefined : urls.original}
          poster={photo.previewAt ? urls.preview : undefined}
          motion={motion?.original}
        />
        <details id="info" open={notice && OPEN_THE_PANEL.includes(notice.name)}>
          <summary class="button round" title="Info (I)" aria-label="Info">
            <Icon name="info" />
          </summary>
          <Panel {...props} />
        </details>
        <div id="notice" aria-live="polite">
          <NoticeBar filters={filters} />
        </div>
      </main>
    </Document>
  )
}

const Controls: FC<Props> = ({ photo, urls, motion, filters, previous, next }) => (
  <div id="controls" data-part data-fresh data-wants-poster={useWantedPoster(photo, urls)}>
    <div class="top-bar">
      <a class="button round" id="back" href={listLink(filters, { at: placeText(photo) })}>
        <Icon name="back" label="Back to the photos" />
      </a>
      <hgroup>
        <h1 class="clipped" tabindex={-1}>
          <bdi>{titleOf(photo)}</bdi>
        </h1>
        <p class="clipped">
          {formatClock(photo.timelineAt)}
          {photo.held ? ' · Held' : photo.public && ' · Public'}
        </p>
      </hgroup>
      {motion && (
        <a class="chip" id="live" href={`/photos/${photo.motionId}`}>
          <Icon name="play" />
          Live
        </a>
      )}
      <ZoomLink photo={photo} preview={urls.preview} />
      <DownloadLink original={urls.original} />
      {useMayWrite() && <Actions photo={photo} filters={filters} />}
    </div>
    <Arrows
      previous={previous && photoLink(previous.id, filters)}
      next={next && photoLink(next.id, filters)}
    />
  </div>
)

/** Where the script asks whether a video lacks its poster, if it may then supply one. */
function useWantedPoster(photo: Photo, urls: ImageUrls): string | undefined {
  // On such a plan a new poster would take a released video from its guests again.
  const wouldHold = useContext(Visit).user?.plan.holdUploads && !photo.held
  const mayLackOne = photo.kind === 'video' && photo.previewAt === null

  return useMayWrite() && mayLackOne && !wouldHold ? posterLink(urls.thumbnail) : undefined
}

const Actions: FC<Pick<Props, 'photo' | 'filters'>> = ({ photo, filters }) => {
  const { id, favorite } = photo
  const noun = nounOf(photo)

  return (
    <form
      class="actions"
      method="post"
      action={linkTo('/photos/selection', { ...filters, from: id })}
    >
      <DefaultButton />
      <Hidden values={{ ids: id, noun }} />
      <Action id="share" icon="link" label="Share" name="action" value="chooseSharing" />
      <Action id="album" icon="album" label="Add to album" name="action" value="chooseAlbum" />
      <Action
        id="favorite"
        icon={favorite ? 'heart-filled' : 'heart'}
        label="Favourite"
        form="edit"
        name="favorite"
        value={String(!favorite)}
        aria-pressed={String(favorite)}
      />
      <Action
        id="delete"
        icon="trash"
        label="Delete"
        formaction={linkTo(`/photos/${id}/delete`, { ...filters, at: placeText(photo), noun })}
      />
    </form>
  )
}

/** All else that it is given is an attribute of the button. */
const Action: FC<Record<string, string> & { icon: string; label: string }> = (props) => {
  const { icon, label, ...attributes } = props

  return (
    <button class="round" type="submit" title={label} {...attributes}>
      <Icon name={icon} />
      <span class="label">{label}</span>
    </button>
  )
}

const Panel: FC<Props> = ({ photo, filters }) => {
  const mayWrite = useMayWrite()
  const tags = <TagList tags={photo.tags} mayWrite={mayWrite} />

  return (
    <div class="stack" id="panel" data-part>
      <h2>Info</h2>
      {mayWrite ? (
        <EditForm action={photoLink(photo.id, filters)} typed={fieldsOf(photo)}>
          {tags}
        </EditForm>
      ) : (
        <>
          {photo.caption && <p dir="auto">{photo.caption}</p>}
          {tags}
        </>
      )}
      <PhotoFacts photo={photo} />
      {mayWrite && filters.album && (
        <button type="submit" form="edit" name="coverOf" value={filters.album}>
          <Icon name="album" />
          Use as the album's cover
        </button>
      )}
    </div>
  )
}
