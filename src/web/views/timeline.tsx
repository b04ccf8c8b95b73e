import type { FC } from 'hono/jsx'
import { isVideo } from '../../media/image-type.ts'
import type { Photo } from '../../photos/photo-model.ts'
import { formatDay, formatPlayTime, titleOf } from '../format.ts'
import { type ListFilters, linkTo, listLink, placeText } from '../list-address.ts'
import { CHECK_BOX } from '../selection.ts'
import type { Stretch } from '../timeline.ts'
import { Icon } from './controls.tsx'

/** Widths at a height of 100. The policy allows no `style`, so timeline.css has a class for each. */
const SHAPES = [45, 56, 67, 75, 85, 100, 120, 133, 150, 178, 220, 300]

interface Tile {
  readonly photo: Photo
  readonly thumbnail: string
}

export interface TimelineProps extends Omit<Stretch, 'photos'> {
  readonly filters: ListFilters
  readonly tiles: readonly Tile[]
}

export const Timeline: FC<TimelineProps> = ({ filters, tiles, hasNewer, hasOlder, current }) => {
  const [first, last] = [tiles[0]?.photo, tiles.at(-1)?.photo]
  const days = Map.groupBy(tiles, ({ photo }) => photo.timelineAt.slice(0, 10))

  return (
    <div class="timeline">
      {hasNewer && (
        <a class="button" rel="prev" href={listLink(filters, { newer: first && placeText(first) })}>
          Newer
        </a>
      )}
      {[...days].map(([day, ofDay]) => (
        <section class="day" data-day={day}>
          <h2>{formatDay(day)}</h2>
          <ul>
            {ofDay.map((tile) => (
              <PhotoTile {...tile} filters={filters} isCurrent={tile.photo === current} />
            ))}
          </ul>
        </section>
      ))}
      {hasOlder && last && (
        <a class="button" rel="next" href={listLink(filters, { older: placeText(last) })}>
          Older
        </a>
      )}
    </div>
  )
}

/** A photo in the trash has no page, so all of its tile selects it. */
const PhotoTile: FC<Tile & { filters: ListFilters; isCurrent: boolean }> = (props) => {
  const { photo, thumbnail, filters, isCurrent } = props
  const picture = (
    <img src={thumbnail} alt={titleOf(photo)} loading="lazy" data-thumbhash={photo.thumbhash} />
  )

  return (
    <li class={`tile shape-${shapeOf(photo)}`} data-place={placeText(photo)}>
      {photo.deletedAt ? (
        <span class="thumb">{picture}</span>
      ) : (
        <a class="thumb" href={linkTo(`/photos/${photo.id}`, filters)} autofocus={isCurrent}>
          {picture}
        </a>
      )}
      <Badges {...photo} />
      <label class="pick">
        <input
          type="checkbox"
          name={CHECK_BOX + photo.id}
          value={photo.timelineOrder}
          aria-label={`Select ${titleOf(photo)}`}
        />
      </label>
    </li>
  )
}

const Badges: FC<Photo> = ({ favorite, motionId, type, duration }) => (
  <span class="badges">
    {favorite && <Icon name="heart-filled" label="Favourite" />}
    {motionId && <span class="play-time">Live</span>}
    {isVideo(type) && (
      <span class="play-time">
        <Icon name="play" label="Video" />
        {duration !== null && formatPlayTime(duration)}
      </span>
    )}
  </span>
)

function shapeOf({ width, height }: Photo): number {
  const own = width && height ? (100 * width) / height : 133
  const gap = (shape: number): number => Math.abs(Math.log(shape / own))

  return SHAPES.reduce((best, shape) => (gap(shape) < gap(best) ? shape : best))
}
