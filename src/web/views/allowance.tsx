import type { FC, PropsWithChildren } from 'hono/jsx'
import type { Unit } from '../../limits/rate-limit-rules.ts'
import type { RuleStatus } from '../../limits/rate-limiter.ts'
import type { Plan } from '../../plan/plan.ts'
import type { Usage } from '../../schema/user-table.ts'
import { formatAmount, formatRule } from '../format.ts'
import { Wait } from './messages.tsx'

interface Props {
  readonly plan: Plan
  readonly standings: readonly RuleStatus[]
  /** Not known after a refusal, which must cost no SQL. */
  readonly usage?: Usage
}

export const Allowance: FC<Props> = ({ plan, standings, usage }) => (
  <aside class="card stack" id="allowance" aria-labelledby="allowance-heading">
    <div class="spread">
      <h2 id="allowance-heading">Your allowance</h2>
      <span class="badge">{plan.name}</span>
    </div>
    {standings.map((standing) => (
      <RuleGauge {...standing} />
    ))}
    {usage ? (
      <QuotaGauges quota={plan.quota} usage={usage} />
    ) : (
      <a href="/photos/upload">Show all that is left</a>
    )}
    <p class="muted small">The app and these pages share it. Photos in the trash take up room.</p>
  </aside>
)

const RuleGauge: FC<RuleStatus> = ({ rule, remaining, resetAt }) => (
  <Gauge
    label={rule.unit === 'bytes' ? 'Data' : 'Uploads'}
    left={remaining}
    max={rule.max}
    unit={rule.unit}
  >
    {formatRule(rule)}
    {remaining === 0 && rule.max > 0 && (
      <>
        {' · more '}
        <Wait seconds={(resetAt - Date.now()) / 1000} />
      </>
    )}
  </Gauge>
)

const QuotaGauges: FC<{ quota: Plan['quota']; usage: Usage }> = ({ quota, usage }) => (
  <>
    {quota.photos !== null && (
      <Gauge label="Photos" left={quota.photos - usage.photos} max={quota.photos} unit="calls" />
    )}
    {quota.bytes !== null && (
      <Gauge label="Storage" left={quota.bytes - usage.bytes} max={quota.bytes} unit="bytes" />
    )}
  </>
)

interface Reading {
  readonly label: string
  /** Below zero after a move to a smaller plan. */
  readonly left: number
  readonly max: number
  readonly unit: Unit
}

const Gauge: FC<PropsWithChildren<Reading>> = ({ label, left, max, unit, children }) => (
  <div class="gauge">
    <div class="spread">
      <strong>{label}</strong>{' '}
      <span>{`${formatAmount(Math.max(0, left), unit)} of ${formatAmount(max, unit)} left`}</span>
    </div>
    <progress value={Math.max(0, left)} max={max} aria-label={`${label} left`} />
    {children && <span class="muted small">{children}</span>}
  </div>
)
