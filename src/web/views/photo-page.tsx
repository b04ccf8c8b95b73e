import type { FC } from 'hono/jsx'
import type { ImageUrls } from '../../media/image-links.ts'
import { isVideo } from '../../media/image-type.ts'
import type { Photo } from '../../photos/photo-model.ts'
import type { Failure } from '../failure.ts'
import { Layout, useMayWrite } from './layout.tsx'
import { FailureBanner } from './messages.tsx'
import { PhotoFacts } from './photo-facts.tsx'

export function titleOf({ caption, filename }: Photo): string {
  return caption?.trim() || filename?.trim() || 'Untitled'
}

export const PhotoPage: FC<{ photo: Photo; urls: ImageUrls }> = ({ photo, urls }) => (
  <Layout title={titleOf(photo)}>
    <h1 class="photo-title">
      <bdi>{titleOf(photo)}</bdi>
    </h1>
    <div class="columns">
      <div class="stage">
        {isVideo(photo.type) ? (
          // No `poster`: one that fails to load would hide the first frame.
          // biome-ignore lint/a11y/useMediaCaption: a camera's video comes with no subtitles
          <video src={urls.original} preload="metadata" controls playsinline />
        ) : (
          <img src={urls.preview} alt="Preview" />
        )}
      </div>
      <div class="stack">
        <section class="card stack">
          <h2>Details</h2>
          <PhotoFacts photo={photo} />
          <a class="button" href={urls.original} download>
            Download the original
          </a>
        </section>
        {useMayWrite() && (
          <section class="card stack">
            <CaptionForm id={photo.id} caption={photo.caption ?? ''} />
            <form class="spread ruled" method="post" action={`/photos/${photo.id}/delete`}>
              <span class="muted small">Deleting moves it to the trash for 30 days.</span>
              <button class="danger" type="submit">
                Delete
              </button>
            </form>
          </section>
        )}
      </div>
    </div>
  </Layout>
)

interface Caption {
  readonly id: string
  readonly caption: string
}

/** A refused caption, so that what was typed is not lost. */
export const CaptionPage: FC<Caption & { failure: Failure }> = ({ id, caption, failure }) => (
  <Layout title="Edit the caption" script="countdown.js">
    <div class="card stack narrow">
      <h1>Edit the caption</h1>
      <FailureBanner failure={failure} />
      <CaptionForm id={id} caption={caption} />
      <a href={`/photos/${id}`}>Back to the photo</a>
    </div>
  </Layout>
)

const CaptionForm: FC<Caption> = ({ id, caption }) => (
  <form class="stack" method="post" action={`/photos/${id}`}>
    <label>
      Caption
      {/* HTML drops a text area's first line break, which must not be the caption's own. */}
      <textarea name="caption" rows={3} dir="auto">{`\n${caption}`}</textarea>
    </label>
    <button class="primary" type="submit">
      Save the caption
    </button>
  </form>
)
