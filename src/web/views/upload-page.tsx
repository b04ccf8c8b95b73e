import type { FC } from 'hono/jsx'
import type { User } from '../../auth/principal.ts'
import type { RuleStatus } from '../../limits/rate-limiter.ts'
import type { Usage } from '../../schema/user-table.ts'
import type { Failure } from '../failure.ts'
import { formatBytes } from '../format.ts'
import { Allowance } from './allowance.tsx'
import { Layout, useMayWrite } from './layout.tsx'
import { FailureBanner } from './messages.tsx'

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
        <UploadForm maxBytes={user.plan.maxPhotoBytes} />
        <ul class="card queue" id="queue" aria-label="Uploads" />
      </div>
      <Allowance plan={user.plan} standings={standings} usage={usage} />
    </div>
    <QueueRowTemplate />
  </Layout>
)

const UploadForm: FC<{ maxBytes: number }> = ({ maxBytes }) => (
  <form
    class="card stack"
    id="upload"
    method="post"
    action="/photos/upload"
    enctype="multipart/form-data"
  >
    {!useMayWrite() && <p class="banner">Your token may only read, so uploads will be refused.</p>}
    <label class="dropzone">
      <span class="glyph arrow" />
      <strong id="prompt">Choose a photo</strong>
      <span class="muted small">
        JPEG, PNG, WebP, GIF, HEIC or AVIF, up to {formatBytes(maxBytes)}
      </span>
      <input id="file" name="file" type="file" accept="image/*,.heic,.heif,.avif" required />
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
