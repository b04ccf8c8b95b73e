// The parts that the owner's viewer and a guest's share. /assets/viewer brings them to life.
import type { FC } from 'hono/jsx'
import { Icon } from './icon.tsx'
import { Picture, type Pictured } from './picture.tsx'

interface StageProps {
  readonly photo: Pictured
  readonly label: string
  readonly preview: string
  /** The original, if it is a video that may be played. */
  readonly video?: string
  /** Only one that is known to exist: a poster that fails to load would hide the first frame. */
  readonly poster?: string
  /** The video of a Live Photo. */
  readonly motion?: string
}

export const Stage: FC<StageProps> = ({ photo, label, preview, video, poster, motion }) => (
  <div class="stage">
    <div class="slide" data-id={photo.id}>
      {video ? (
        // biome-ignore lint/a11y/useMediaCaption: a camera's video comes with no subtitles
        <video src={video} poster={poster} preload="metadata" controls playsinline />
      ) : (
        <Picture photo={photo} src={preview} alt={label} />
      )}
      {motion && <video class="motion" src={motion} preload="none" muted playsinline hidden />}
    </div>
  </div>
)

/** Without script it opens the large picture by itself. */
export const ZoomLink: FC<{ photo: Pictured; preview: string }> = ({ photo, preview }) =>
  photo.kind === 'image' ? (
    <a class="button round" id="zoom" href={`${preview}&size=large`} title="Zoom (Z)">
      <Icon name="zoom" label="Zoom" />
    </a>
  ) : null

export const DownloadLink: FC<{ original: string }> = ({ original }) => (
  <a class="button round" id="download" href={original} title="Download the original" download>
    <Icon name="download" label="Download the original" />
  </a>
)

export const Arrows: FC<{ previous?: string | null; next?: string | null }> = (links) => (
  <>
    {links.previous && (
      <a class="button round" id="previous" rel="prev" href={links.previous}>
        <Icon name="left" label="Previous" />
      </a>
    )}
    {links.next && (
      <a class="button round" id="next" rel="next" href={links.next}>
        <Icon name="right" label="Next" />
      </a>
    )}
  </>
)
