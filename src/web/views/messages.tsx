import type { FC, PropsWithChildren } from 'hono/jsx'
import type { Failure } from '../failure.ts'
import { formatDuration } from '../format.ts'
import { Icon } from './controls.tsx'

/** With JavaScript it counts down; see countdown.js. */
export const Wait: FC<{ seconds: number }> = ({ seconds }) => (
  <span data-countdown={Math.ceil(seconds)}>in {formatDuration(seconds)}</span>
)

/** The cause, the time to wait, and for a fault of ours the id to quote. */
export const Explanation: FC<{ failure: Failure }> = ({ failure }) => (
  <>
    <p>
      {failure.detail}
      {failure.retryAfter !== undefined && (
        <>
          {' '}
          Try again <Wait seconds={failure.retryAfter} />.
        </>
      )}
    </p>
    {failure.status >= 500 && (
      <p>
        Request id: <code>{failure.requestId}</code>
      </p>
    )}
  </>
)

export const FailureBanner: FC<{ failure?: Failure }> = ({ failure }) =>
  failure ? (
    <div class="banner failure" role="alert">
      <strong>{failure.heading}</strong>
      <Explanation failure={failure} />
    </div>
  ) : null

export const EmptyState: FC<PropsWithChildren<{ heading: string; icon?: string }>> = ({
  heading,
  icon = 'photo',
  children,
}) => (
  <section class="empty">
    <span class="emblem">
      <Icon name={icon} />
    </span>
    <h2>{heading}</h2>
    {children}
  </section>
)
