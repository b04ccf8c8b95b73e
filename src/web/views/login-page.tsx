import type { FC } from 'hono/jsx'
import type { Failure } from '../failure.ts'
import { Layout } from './layout.tsx'
import { FailureBanner } from './messages.tsx'

export const LoginPage: FC<{ action: string; failure?: Failure }> = ({ action, failure }) => (
  <Layout title="Sign in" script="login.js">
    <form class="card stack narrow" method="post" action={action}>
      <h1>Sign in</h1>
      <p class="muted">Paste the token that your app uses. You stay signed in until it expires.</p>
      <FailureBanner failure={failure} />
      <p class="banner" id="from-link" role="status" hidden />
      <label>
        Token
        <input id="token" name="token" type="password" autocomplete="off" required />
      </label>
      <button class="primary" type="submit">
        Sign in
      </button>
      <p class="muted small">
        Running fstop yourself? <code>fstop token NAME</code> prints one.
      </p>
    </form>
  </Layout>
)
