import type { FC } from 'hono/jsx'
import type { User } from '../../auth/principal.ts'
import { MiB } from '../../lib/bytes.ts'
import type { RuleStatus } from '../../limits/rate-limiter.ts'
import { largestFile, tooLarge } from '../../photos/upload/sizes.ts'
import type { Plan } from '../../plan/plan.ts'
import type { Usage } from '../../schema/user-table.ts'
import type { Failure } from '../failure.ts'
import { formatBytes } from '../format.ts'
import { pageToken } from '../session-api.ts'
import { Allowance } from './allowance.tsx'
import { Icon } from './controls.tsx'
import { Layout, useMayWrite } from './layout.tsx'
import { FailureBanner } from './messages.tsx'

/** Cloudflare refuses a request of over 100 MB before the Worker sees it. */
const MAX_POSTED_BYTES = 95 * MiB

const IMAGES = 'image/*,.heic,.heif,.avif,.dng,.tif,.tiff'
const VIDEOS = 'video/mp4,video/quicktime,.mp4,.m4v,.mov'

interface Props {
  readonly user: User
  readonly standings: readonly RuleStatus[]
  readonly usage?: Usage
  readonly failure?: Failure
}

export const UploadPage: FC<Props> = ({ user, standings, usage, failure }) => (
  <Layout title="Upload" script="upload.js">
    <h1>Upload</h1>
    <FailureBanner failure={failure} />
    <div class="columns">
      <div class="stack">
        <UploadForm plan={user.plan} token={pageToken(user)} />
        <ul class="card queue" id="queue" aria-label="Uploads" />
      </div>
      <Allowance plan={user.plan} standings={standings} usage={usage} />
    </div>
    <QueueRowTemplate />
  </Layout>
)

const UploadForm: FC<{ plan: Plan; token: string }> = ({ plan, token }) => (
  <form
    class="card stack"
    id="upload"
    method="post"
    action="/photos/upload"
    enctype="multipart/form-data"
    data-token={token}
    data-max-bytes={largestFile(plan)}
    data-too-large={tooLarge(plan).message}
  >
    {!useMayWrite() && <p class="banner">Your token may only read, so uploads will be refused.</p>}
    <label class="dropzone">
      <span class="emblem">
        <Icon name="upload" />
      </span>
      <strong id="prompt">Choose a {plan.maxVideoBytes ? 'photo or video' : 'photo'}</strong>
      <SizeHints {...plan} />
      <input
        id="file"
        name="file"
        type="file"
        accept={plan.maxVideoBytes ? `${IMAGES},${VIDEOS}` : IMAGES}
        required
      />
    </label>
    <label>
      <span>
        Caption <span class="muted small">optional</span>
      </span>
      <input id="caption" name="caption" type="text" dir="auto" autocomplete="off" />
    </label>
    <button class="primary" type="submit">
      Upload
    </button>
  </form>
)

const SizeHints: FC<Plan> = ({ maxPhotoBytes, maxVideoBytes }) => (
  <span class="muted small">
    JPEG, PNG, WebP, GIF, HEIC, AVIF, DNG or TIFF, up to {formatBytes(maxPhotoBytes)}.
    <br />
    {maxVideoBytes
      ? `MP4 or MOV, up to ${formatBytes(maxVideoBytes)}.`
      : 'Your plan takes no video.'}
    {Math.max(maxPhotoBytes, maxVideoBytes ?? 0) > MAX_POSTED_BYTES && (
      <noscript>
        <br />
        Without JavaScript, this page can send {formatBytes(MAX_POSTED_BYTES)} at most.
      </noscript>
    )}
  </span>
)

/** What queue-row.js fills in for each file. */
const QueueRowTemplate: FC = () => (
  <template id="queue-row">
    <li>
      <span class="thumb" />
      <div>
        <bdi class="name clipped" />
        <span class="state small" />
        <progress max="1" value="0" aria-label="Sent" />
      </div>
      <button type="button" hidden>
        Retry
      </button>
    </li>
  </template>
)
