import type { FC } from 'hono/jsx'
import type { Photo } from '../../photos/photo-model.ts'
import { Picture, PlayTime } from '../../photos/views/picture.tsx'
import { formatDay, nounOf, titleOf } from '../format.ts'
import { type ListFilters, listLink, photoLink, placeText } from '../list-address.ts'
import type { Stretch } from '../timeline.ts'
import { Icon } from './controls.tsx'

/** Widths at a height of 100. The policy allows no `style`, so timeline.css has a class for each. */
const SHAPES = [45, 56, 67, 75, 85, 100, 120, 133, 150, 178, 220, 300]

interface Tile {
  readonly photo: Photo
  readonly src: string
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
  const { photo, src, filters, isCurrent } = props
  const picture = <Picture photo={photo} src={src} alt={titleOf(photo)} loading="lazy" />

  return (
    <li class={`tile shape-${shapeOf(photo)}`} data-place={placeText(photo)}>
      {photo.deletedAt ? (
        <span class="thumb">{picture}</span>
      ) : (
        <a class="thumb" href={photoLink(photo.id, filters)} autofocus={isCurrent}>
          {picture}
        </a>
      )}
      <Badges {...photo} />
      <label class="pick">
        <input
          type="checkbox"
          name={`${nounOf(photo)}.${photo.id}`}
          value={photo.timelineOrder}
          aria-label={`Select ${titleOf(photo)}`}
        />
      </label>
    </li>
  )
}

const Badges: FC<Photo> = (photo) => (
  <span class="badges">
    {photo.favorite && <Icon name="heart-filled" label="Favourite" />}
    {photo.held && <Icon name="held" label="Held" />}
    {photo.public && !photo.held && <Icon name="public" label="Public" />}
    {photo.motionId && <span class="play-time">Live</span>}
    <PlayTime {...photo} />
  </span>
)

function shapeOf({ width, height }: Photo): number {
  const own = width && height ? (100 * width) / height : 133
  const gap = (shape: number): number => Math.abs(Math.log(shape / own))

  return SHAPES.reduce((best, shape) => (gap(shape) < gap(best) ? shape : best))
}
