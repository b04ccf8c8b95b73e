// What stands above a list of photos: its search, its filters and its months.
import type { FC } from 'hono/jsx'
import type { TagCount, TimelineDay } from '../../photos/photo-repository.ts'
import { formatMonth } from '../format.ts'
import { type ListFilters, listLink, listPath } from '../list-address.ts'
import { Icon, Popup } from './controls.tsx'

const TAGS_OFFERED = 12

/** A century of months. Dates are the user's to edit, so there could be many more. */
const MONTHS_OFFERED = 1200

export const SearchForm: FC<{ filters: ListFilters }> = ({ filters }) => (
  <search>
    <form action={listPath(filters)}>
      {(['favorite', 'kind', 'tag', 'day'] as const).map(
        (name) => filters[name] && <input type="hidden" name={name} value={filters[name]} />,
      )}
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
  const offered = filters.tag ? [filters.tag] : tags.slice(0, TAGS_OFFERED).map(({ name }) => name)

  return (
    <div class="filter-bar">
      <nav class="chips" aria-label="Filters">
        <Chip filters={filters} name="favorite" value="true" icon="heart" label="Favourites" />
        <Chip filters={filters} name="kind" value="video" icon="play" label="Videos" />
        {filters.day && <Chip filters={filters} name="day" value={filters.day} icon="calendar" />}
        {offered.map((tag) => (
          <Chip filters={filters} name="tag" value={tag} icon="tag" />
        ))}
      </nav>
      {days.length > 0 && <Months filters={filters} days={days} />}
    </div>
  )
}

interface ChipProps {
  readonly filters: ListFilters
  readonly name: keyof ListFilters
  readonly value: string
  readonly icon: string
  readonly label?: string
}

/** Turns one filter on or off, and keeps the others. */
const Chip: FC<ChipProps> = ({ filters, name, value, icon, label = value }) => {
  const isOn = filters[name] === value
  const href = listLink({ ...filters, [name]: isOn ? undefined : value })

  return (
    <a class="chip" href={href} aria-current={isOn ? 'true' : undefined}>
      <Icon name={isOn ? 'close' : icon} />
      <bdi class="clipped">{label}</bdi>
    </a>
  )
}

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
