import type { FC, PropsWithChildren } from 'hono/jsx'
import type { Failure } from '../failure.ts'
import { Icon } from './controls.tsx'
import { Layout } from './layout.tsx'
import { FailureBanner } from './messages.tsx'

interface Props {
  readonly title: string
  readonly back: string
  readonly failure?: Failure
}

/** A page that is one form: a step, or a refused form with what was typed in it. */
export const FormPage: FC<PropsWithChildren<Props>> = ({ title, back, failure, children }) => (
  <Layout title={title} script="step.js">
    <div class="card narrow">
      <div class="stack" id="step">
        <div class="spread">
          <h1>{title}</h1>
          <a class="button round" id="cancel" href={back}>
            <Icon name="close" label="Cancel" />
          </a>
        </div>
        <FailureBanner failure={failure} />
        {children}
      </div>
    </div>
  </Layout>
)
