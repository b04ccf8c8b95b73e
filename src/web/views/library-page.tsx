import type { Child, FC, PropsWithChildren } from 'hono/jsx'
import type { TagCount, TimelineDay } from '../../photos/photo-repository.ts'
import { formatContents } from '../format.ts'
import { linkTo, listPath, pairsOf } from '../list-address.ts'
import { MAX_SELECTED } from '../selection.ts'
import { Popup } from './controls.tsx'
import { Layout, useMayWrite } from './layout.tsx'
import { FilterBar, OfferList, type Offers } from './list-tools.tsx'
import { EmptyState } from './messages.tsx'
import { SelectionBar, SelectSwitch } from './selection-bar.tsx'
import { Timeline, type TimelineProps } from './timeline.tsx'

export interface Listing extends TimelineProps {
  readonly total: number
  /** How many of the total are videos. */
  readonly videos: number
  readonly offers: Offers
  readonly days: readonly TimelineDay[]
  readonly tags: readonly TagCount[]
}

export const LibraryPage: FC<Listing> = (listing) => (
  <ListPage title="Photos" {...listing}>
    <EmptyState heading="No photos yet">
      <p>What you upload, here or from the app, appears on this page.</p>
      <a class="button primary" href="/photos/upload">
        Upload a photo
      </a>
    </EmptyState>
  </ListPage>
)

export const TrashPage: FC<Listing> = (listing) => (
  <ListPage
    title="Trash"
    note="Photos stay here for 30 days, and count toward your storage until then."
    tools={listing.total > 0 && <EmptyTrash />}
    {...listing}
  >
    <EmptyState heading="The trash is empty" icon="trash" />
  </ListPage>
)

const EmptyTrash: FC = () => (
  <Popup id="empty-trash" label="Empty the trash" icon="trash">
    <p>Everything in the trash is deleted for good, even what a search or a filter hides.</p>
    <form class="stack" method="post" action="/photos/trash/empty">
      <button class="danger" type="submit">
        Yes, empty it
      </button>
    </form>
  </Popup>
)

interface Heading {
  readonly title: string
  readonly note?: string | null
  /** For a user who may write. */
  readonly tools?: Child
}

/** Its children stand in for a list that is empty before any filter. */
export const ListPage: FC<PropsWithChildren<Listing & Heading>> = (props) => {
  const { title, note, tools, children, ...listing } = props
  const { filters, total, videos, offers } = listing
  const { album: _album, trashed: _trashed, ...narrowing } = filters
  const isNarrowed = pairsOf(narrowing).length > 0
  const hasOffers = offers.periods.length + offers.albums.length > 0
  const isBare = total === 0 && !isNarrowed
  const mayWrite = useMayWrite()

  return (
    <Layout title={title} script="library.js" isWide>
      <div class="toolbar">
        <hgroup>
          <h1>
            <bdi>{title}</bdi>
          </h1>
          <p class="muted">
            {formatContents(total, videos)}
            {filters.q && ' found'}
            {filters.day && `, taken on ${filters.day}`}
          </p>
        </hgroup>
        {mayWrite && (
          <div class="row tools">
            {total > 0 && <SelectSwitch />}
            {tools}
          </div>
        )}
      </div>
      {note && (
        <p class="muted note" dir="auto">
          {note}
        </p>
      )}
      {isBare ? children : <FilterBar {...listing} />}
      {hasOffers && total === 0 && (
        <p class="muted">No caption, tag or name matches, but there is:</p>
      )}
      {hasOffers && <OfferList filters={filters} {...offers} />}
      {total === 0 && isNarrowed && !hasOffers && (
        <EmptyState heading="No photos match" icon="search">
          <p>
            Try other words, or fewer filters. A search reads captions, tags, names and cameras.
          </p>
          <a class="button" href={listPath(filters)}>
            Show everything
          </a>
        </EmptyState>
      )}
      <form
        id="selection"
        class={mayWrite ? undefined : 'read-only'}
        method="post"
        action={linkTo('/photos/selection', filters)}
        autocomplete="off"
        data-most={MAX_SELECTED}
      >
        {/* Enter on a check box presses a form's first button, unless that one is disabled. */}
        <button type="submit" disabled hidden />
        <SelectionBar filters={filters} />
        <Timeline {...listing} />
      </form>
    </Layout>
  )
}
