// What stands above a list of photos: its search, its filters and its months.
import type { Child, FC } from 'hono/jsx'
import type { TagCount, TimelineDay } from '../../photos/photo-repository.ts'
import type { CountedAlbum } from '../album-search.ts'
import type { Period } from '../date-words.ts'
import { formatCount, formatMonth, formatPeriod } from '../format.ts'
import { albumPath, type ListFilters, listLink, listPath } from '../list-address.ts'
import { Hidden, Icon, Popup } from './controls.tsx'

const TAGS_OFFERED = 12

/** A century of months. Dates are the user's to edit, so there could be many more. */
const MONTHS_OFFERED = 1200

const SearchForm: FC<{ filters: ListFilters }> = ({ filters }) => (
  <search>
    <form action={listPath(filters)}>
      <Hidden values={{ ...filters, q: undefined, album: undefined, trashed: undefined }} />
      <input name="q" type="search" value={filters.q} aria-label="Search" placeholder="Search" />
      <button class="round" type="submit">
        <Icon name="search" label="Search" />
      </button>
    </form>
  </search>
)

interface Props {
  readonly filters: ListFilters
  readonly days: readonly TimelineDay[]
  readonly tags: readonly TagCount[]
}

export const FilterBar: FC<Props> = ({ filters, days, tags }) => {
  const { favorite, kind, day, period, tag: chosen = [] } = filters
  const others = tags.map(({ name }) => name).filter((name) => !isAmong(chosen, name))

  /** Turns one filter on or off, and keeps the others. */
  function chip(label: string, icon: string, isOn: boolean, change: ListFilters): Child {
    const href = listLink({ ...filters, ...change })
    return <Chip href={href} icon={isOn ? 'close' : icon} label={label} isOn={isOn} />
  }
  const [isFavorites, isVideos] = [favorite === 'true', kind === 'video']

  return (
    <div class="filter-bar">
      <SearchForm filters={filters} />
      <nav class="chips" aria-label="Filters">
        {day && chip(day, 'calendar', true, { day: undefined })}
        {period && chip(formatPeriod(period), 'calendar', true, { period: undefined })}
        {chosen.map((tag) => chip(tag, 'tag', true, { tag: chosen.filter((one) => one !== tag) }))}
        {chip('Favourites', 'heart', isFavorites, { favorite: isFavorites ? undefined : 'true' })}
        {chip('Videos', 'play', isVideos, { kind: isVideos ? undefined : 'video' })}
        {others
          .slice(0, TAGS_OFFERED)
          .map((tag) => chip(tag, 'tag', false, { tag: [...chosen, tag] }))}
      </nav>
      {days.length > 0 && <Months filters={filters} days={days} />}
    </div>
  )
}

function isAmong(tags: readonly string[], tag: string): boolean {
  return tags.some((one) => one.toLowerCase() === tag.toLowerCase())
}

export interface Offers {
  readonly periods: readonly Period[]
  readonly albums: readonly CountedAlbum[]
}

/** The dates and albums that a search may have meant. */
export const OfferList: FC<Offers & { filters: ListFilters }> = ({ filters, periods, albums }) => (
  <nav class="offers" aria-label="Dates and albums">
    {periods.map(({ period, count }) => (
      <Chip
        href={listLink({ ...filters, q: undefined, period })}
        icon="calendar"
        label={formatPeriod(period)}
        count={count}
      />
    ))}
    {albums.map(({ id, name, photosCount }) => (
      <Chip href={albumPath(id)} icon="album" label={name} count={photosCount} />
    ))}
  </nav>
)

interface ChipProps {
  readonly href: string
  readonly icon: string
  readonly label: string
  readonly isOn?: boolean
  readonly count?: number
}

const Chip: FC<ChipProps> = ({ href, icon, label, isOn, count }) => (
  <a class="chip" href={href} aria-current={isOn ? 'true' : undefined}>
    <Icon name={icon} />
    <bdi class="clipped">{label}</bdi>
    {count !== undefined && <span class="muted">{formatCount(count, 'item')}</span>}
  </a>
)

const Months: FC<Omit<Props, 'tags'>> = ({ filters, days }) => {
  const months = [...new Set(days.map(({ date }) => date.slice(0, 7)))].slice(0, MONTHS_OFFERED)

  return (
    <Popup id="months" label="Jump to" icon="calendar">
      <dl class="months">
        {[...Map.groupBy(months, (month) => month.slice(0, 4))].map(([year, ofYear]) => (
          <>
            <dt>{year}</dt>
            <dd>
              {ofYear.toReversed().map((month) => (
                <a
                  class="chip"
                  href={listLink(filters, { month })}
                  aria-label={`${formatMonth(month)} ${year}`}
                >
                  {formatMonth(month)}
                </a>
              ))}
            </dd>
          </>
        ))}
      </dl>
    </Popup>
  )
}
