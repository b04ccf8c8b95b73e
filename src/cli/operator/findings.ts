// What `fstop doctor` makes of /admin/status.
import type { Status } from '../../admin/status.ts'
import type { ApiAnswer, ApiClient } from '../client/api-client.ts'

const HOUR_MS = 3_600_000

/** The job is hourly, unless an operator has made it daily. */
const OVERDUE_MS = 25 * HOUR_MS

export type Finding = { readonly check: string } & (
  | { readonly ok: string }
  | { readonly skipped: string }
  | { readonly failure: string; readonly wayOut: string }
)

export type ServiceName = keyof Status['services']

export const SERVICES: Record<ServiceName, { check: string; wayOut: string }> = {
  database: {
    check: 'Postgres',
    wayOut: "Check DATABASE_URL, and that Neon's project is running and within its allowance.",
  },
  limiter: {
    check: 'Redis',
    wayOut:
      'Check UPSTASH_REDIS_REST_URL and UPSTASH_REDIS_REST_TOKEN, which must not be the read-only one, and that Upstash is within its allowance.',
  },
  storage: {
    check: 'R2',
    wayOut: 'Check that the bucket of the PHOTOS binding in wrangler.toml exists.',
  },
  images: {
    check: 'Images',
    wayOut:
      'Check the IMAGES binding in wrangler.toml, and that the account has the Images Paid plan.',
  },
  identityProvider: { check: 'Identity provider', wayOut: 'Check JWKS_URL.' },
}

export function askStatus(api: ApiClient): Promise<ApiAnswer<Status>> {
  return api.sendOnce({ method: 'GET', path: '/admin/status' })
}

export function checkSettingsIn({ warnings }: Status): Finding {
  if (warnings.length === 0) return { check: 'Settings', ok: 'valid' }

  const wayOut = 'Mend that and deploy again. `openssl rand -hex 32` makes a secret.'
  return { check: 'Settings', failure: warnings.join('; '), wayOut }
}

export function checkServicesIn({ services }: Status): Finding[] {
  return Object.entries(services).map(([name, { failure }]) => {
    const { check, wayOut } = SERVICES[name as ServiceName]
    if (failure !== null) return { check, failure, wayOut }
    return { check, ok: name === 'limiter' ? "runs the limiter's script" : 'answers' }
  })
}

/** `expected` are the migrations of this copy of fstop. */
export function checkMigrationsIn(
  { services, migrations }: Status,
  expected: readonly { name: string; folderMillis: number }[],
): Finding {
  const check = 'Migrations'
  if (!services.database.ok) return { check, skipped: 'the database is out' }

  const missing = expected.filter(({ folderMillis }) => !migrations?.includes(folderMillis))
  if (missing.length === 0) return { check, ok: `all ${expected.length} applied` }

  const failure = `not applied: ${missing.map(({ name }) => name).join(', ')}`
  return {
    check,
    failure,
    wayOut: 'Run `fstop migrate` with the DATABASE_URL that the Worker has.',
  }
}

export function checkInstallationIn({ installation }: Status): Finding {
  const check = 'Installation'
  if (!installation) return { check, skipped: 'it cannot be read' }

  const { bucket, recoveryReason } = installation
  if (recoveryReason !== null)
    return { check, failure: recoveryReason, wayOut: 'Run `fstop recover`.' }
  if (bucket === 'ours') return { check, ok: 'the database and the bucket belong together' }

  return {
    check,
    failure:
      bucket === 'empty'
        ? 'the bucket is empty, though the database has had one'
        : 'the bucket belongs to another database',
    wayOut:
      'Check DATABASE_URL and the PHOTOS binding. If the database was lost, run `fstop recover`.',
  }
}

/** The local stack does not run the job by itself, so there it is never overdue. */
export function checkJobIn({ job }: Status, isLocal: boolean): Finding {
  const check = 'Scheduled job'
  if (!job) return { check, skipped: 'its record cannot be read' }

  const { installedAt, lastSuccessAt, lastFailureAt, lastFailure } = job
  const lastSuccess = lastSuccessAt ? `last succeeded at ${lastSuccessAt}` : 'has not succeeded yet'

  if (lastFailureAt !== null && lastFailureAt > (lastSuccessAt ?? '')) {
    const failure = `failed at ${lastFailureAt}, and ${lastSuccess}: ${lastFailure}`
    return { check, failure, wayOut: 'Mend that cause. This passes again after the next run.' }
  }
  if (!isLocal && Date.now() - Date.parse(lastSuccessAt ?? installedAt) > OVERDUE_MS) {
    const wayOut = "Check `crons` in wrangler.toml, and the Worker's log for `housekeeping`."
    return { check, failure: `is overdue, and ${lastSuccess}`, wayOut }
  }
  return { check, ok: lastSuccessAt ? lastSuccess + describeKept(job) : 'has not run yet' }
}

/** Most are failed uploads, so they fail no check. A Worker of version 2 does not report them. */
function describeKept({ possiblyLost }: NonNullable<Status['job']>): string {
  if (!possiblyLost?.keptUntil) return ''

  const kept = `Objects kept without a row: ${possiblyLost.objects}`
  const advice = `run \`fstop recover\` before ${possiblyLost.keptUntil}`
  return `. ${kept}. If Postgres was restored from a copy of its files, ${advice}`
}
