import type { FC } from 'hono/jsx'
import type { Album } from '../../albums/album-model.ts'
import { MAX_BULK_IDS } from '../../repository/bulk.ts'
import type { Share } from '../../shares/share-model.ts'
import type { Failure } from '../failure.ts'
import { formatClock, formatCount } from '../format.ts'
import { albumPath } from '../list-address.ts'
import type { SelectedPhotos } from '../selection.ts'
import { Hidden, Icon, type Numbered, Pager, Popup } from './controls.tsx'
import { FormPage } from './form-page.tsx'
import { Layout, useMayWrite } from './layout.tsx'
import { EmptyState } from './messages.tsx'

export const SHARES_PATH = '/photos/shares'

const LIFETIMES = [
  ['', 'Never'],
  ['1', 'After a day'],
  ['7', 'After a week'],
  ['30', 'After 30 days'],
]

interface Listed extends Share {
  readonly url: string
  readonly album: Album | null
}

export const SharesPage: FC<Numbered & { shares: readonly Listed[] }> = ({
  shares,
  ...numbered
}) => (
  <Layout title="Shared" script="shares.js" isWide>
    <div class="toolbar">
      <hgroup>
        <h1>Shared</h1>
        <p class="muted">{formatCount(numbered.total ?? 0, 'link')}</p>
      </hgroup>
    </div>
    {numbered.total === 0 && (
      <EmptyState heading="Nothing is shared" icon="link">
        <p>Open an album or select some photos, and choose Share. Guests need no account.</p>
        <a class="button primary" href="/photos/albums">
          Go to your albums
        </a>
      </EmptyState>
    )}
    <ul class="shares">
      {shares.map((share) => (
        <ShareCard {...share} />
      ))}
    </ul>
    <Pager {...numbered} />
  </Layout>
)

const ShareCard: FC<Listed> = (share) => (
  <li class="card stack">
    <div class="share-heading">
      <span class="emblem">
        <Icon name={share.album ? 'album' : 'photo'} />
      </span>
      <div>
        <h2 class="clipped">
          {share.album ? (
            <a href={albumPath(share.album.id)}>
              <bdi>{share.album.name}</bdi>
            </a>
          ) : (
            formatCount(share.photoIds?.length ?? 0, 'item')
          )}
        </h2>
        <p class="muted small">Made {momentOf(share.createdAt)}</p>
      </div>
      {useMayWrite() && <Revoke id={share.id} />}
    </div>
    <LinkRow url={share.url} />
    <p class="muted small">
      {expiryOf(share)} · {share.originals ? 'Guests can download originals' : 'No originals'}
    </p>
  </li>
)

const LinkRow: FC<{ url: string }> = ({ url }) => (
  <div class="row small link">
    <input value={url} aria-label="Link" readonly />
    <button class="primary" type="button" aria-live="polite" data-copy>
      Copy
    </button>
    <a class="button" href={url}>
      Open
    </a>
  </div>
)

export const LinkStep: FC<{ url: string; back: string }> = ({ url, back }) => (
  <FormPage title="Link created" back={back}>
    <LinkRow url={url} />
    <p class="muted small">
      Revoke it under <a href={SHARES_PATH}>Shared</a>.
    </p>
  </FormPage>
)

const Revoke: FC<{ id: string }> = ({ id }) => (
  <Popup id={`revoke-${id}`} label="Revoke">
    <p>The link stops working at once, for everyone who has it.</p>
    <form class="stack" method="post" action={`${SHARES_PATH}/${id}/delete`}>
      <button class="danger" type="submit">
        Yes, revoke it
      </button>
    </form>
  </Popup>
)

function expiryOf({ expiresAt }: Share): string {
  if (expiresAt === null) return 'Never expires'
  return `${expiresAt.getTime() > Date.now() ? 'Expires' : 'Expired'} ${momentOf(expiresAt)}`
}

function momentOf(instant: Date): string {
  return `${formatClock(instant.toISOString())} UTC`
}

interface ShareFields {
  readonly action?: string
  /** What to share, as `albumId` or `ids`, and as `located` how many of them may hold a position. */
  readonly typed: Readonly<Record<string, unknown>>
}

export const ShareForm: FC<ShareFields> = ({ action = SHARES_PATH, typed }) => (
  <form class="stack" method="post" action={action}>
    <Hidden values={{ albumId: typed.albumId, ids: typed.ids, located: typed.located }} />
    <p class="muted">Anyone with the link can look, with no account, until you revoke it.</p>
    <label>
      Expires
      <select name="days">
        {LIFETIMES.map(([days, label]) => (
          <option value={days} selected={days === typed.days}>
            {label}
          </option>
        ))}
      </select>
    </label>
    <label class="option">
      <input type="checkbox" name="originals" value="true" checked={typed.originals === 'true'} />
      Let guests download originals
      <span class="muted small">
        They are the files as uploaded, with all their metadata. Videos need them to play.
      </span>
    </label>
    {Number(typed.located) > 0 && (
      <p class="banner small warning">
        <Icon name="place" />
        {formatCount(Number(typed.located), 'original')} here may hold a GPS position, even if you
        have cleared or changed the place. Without originals, guests get no position.
      </p>
    )}
    <button class="primary" type="submit">
      Create the link
    </button>
  </form>
)

export const ShareStep: FC<SelectedPhotos & { located: number }> = ({
  ids,
  noun,
  action,
  back,
  located,
}) => (
  <FormPage title={`Share ${formatCount(ids.length, noun)}`} back={back}>
    {ids.length > MAX_BULK_IDS ? (
      <p>
        A link holds {formatCount(MAX_BULK_IDS, 'photo')}. Put these in an album, and share that.
      </p>
    ) : (
      <ShareForm action={action} typed={{ ids: ids.join(','), located }} />
    )}
  </FormPage>
)

export const RefusedSharePage: FC<ShareFields & { back: string; failure: Failure }> = (props) => (
  <FormPage title="Share" back={props.back} failure={props.failure}>
    <ShareForm action={props.action} typed={props.typed} />
  </FormPage>
)
