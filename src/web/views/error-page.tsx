import type { FC } from 'hono/jsx'
import type { Failure } from '../failure.ts'
import { Layout } from './layout.tsx'
import { Explanation } from './messages.tsx'

export const ErrorPage: FC<{ failure: Failure }> = ({ failure }) => (
  <Layout title={failure.heading} script="countdown.js">
    <section class="empty">
      <span class="status-code">{failure.status}</span>
      <h1>{failure.heading}</h1>
      <Explanation failure={failure} />
      <a class="button primary" href="/photos">
        Back to your photos
      </a>
    </section>
  </Layout>
)
