import type { AuthSettings } from '../auth/tokens.ts'
import type { Plans } from '../plan/plan.ts'
import type { LimitsSettings } from '../proxies/create-limits.ts'
import type { DatabaseSettings } from '../repository/drizzle/database.ts'
import { parsePlans } from './parse-plans.ts'
import { repeatedKeys } from './repeated-keys.ts'
import type { Settings } from './settings.ts'
import {
  type CheckedSettings,
  isLongEnough,
  MIN_SECRET_BYTES,
  parseSettings,
  settingsIn,
} from './settings-schema.ts'

export interface WebhookSettings {
  readonly url: string
  /** A message has a signature by each. */
  readonly keys: readonly Uint8Array[]
}

export interface Config {
  readonly database: DatabaseSettings
  readonly limits: LimitsSettings
  readonly auth: AuthSettings
  readonly plans: Plans
  readonly signingSecret: string
  readonly previousSigningSecret: string | undefined
  readonly storageTimeoutMs: number
  readonly bodyTimeoutMs: number
  readonly corsOrigins: readonly string[]
  readonly webhook: WebhookSettings | undefined
  /** What is unwise or unclear, but no reason to stop a Worker that ran with it before. */
  readonly warnings: readonly string[]
}

interface ConfigOptions {
  /** The `repository.method` names that a plan may limit. */
  readonly methods: readonly string[]
  /** The plans to use if `PLANS` is not set, and for its plans to extend. */
  readonly builtInPlans: object
  /** The Cloudflare bindings that `env` must have. */
  readonly bindings?: readonly string[]
}

/** Names every setting at fault, and quotes none that could be a secret. */
export class ConfigError extends Error {
  override readonly name: string = 'ConfigError'
  readonly problems: readonly string[]

  constructor(problems: readonly string[]) {
    super(problems.join('\n'))
    this.problems = problems
  }
}

/** Throws one `ConfigError` with every problem, so that a single start shows them all. */
export function parseConfig(env: object, options: ConfigOptions): Config {
  const { methods, builtInPlans, bindings = [] } = options
  const settings = settingsIn(env)
  const { values, problems } = parseSettings(settings)

  const missing = bindings.filter((name) => !Reflect.get(env, name))
  problems.unshift(...missing.map((name) => `The binding ${name} is missing`))

  let plans: Plans | undefined
  try {
    plans = parsePlans(settings.PLANS ?? builtInPlans, methods, builtInPlans)
  } catch (error) {
    problems.push(`PLANS: ${(error as Error).message}`)
  }

  if (!values || !plans || problems.length > 0) throw new ConfigError(problems)

  const warnings = [...weakSecrets(values), ...repeatsInPlans(settings)]
  return { ...configOf(values, plans), warnings }
}

function weakSecrets({ SIGNING_SECRET }: CheckedSettings): string[] {
  if (isLongEnough(SIGNING_SECRET)) return []
  return [`SIGNING_SECRET is under ${MIN_SECRET_BYTES} bytes, so links and sessions can be forged`]
}

export function repeatsInPlans({ PLANS = '' }: Settings): string[] {
  return repeatedKeys(PLANS).map(
    (path) => `PLANS: ${path} is given twice, and only the last counts`,
  )
}

function configOf(values: CheckedSettings, plans: Plans): Omit<Config, 'warnings'> {
  const provider =
    values.JWKS_URL === undefined
      ? undefined
      : {
          jwksUrl: values.JWKS_URL,
          issuer: values.JWT_ISSUER,
          audience: values.JWT_AUDIENCE,
          audienceClaim: values.JWT_AUDIENCE_CLAIM,
        }

  return {
    database: {
      url: values.DATABASE_URL,
      endpoint: values.NEON_HTTP_ENDPOINT,
      timeoutMs: values.DATABASE_TIMEOUT_MS,
      // Triggers cannot see the Worker's settings. This tells them in time for the very first write.
      flag: values.WEBHOOK_URL && 'fstop.webhooks',
    },
    limits: {
      url: values.UPSTASH_REDIS_REST_URL,
      token: values.UPSTASH_REDIS_REST_TOKEN,
      timeoutMs: values.LIMITER_TIMEOUT_MS,
      outage: values.LIMITER_OUTAGE,
    },
    auth: {
      secret: values.JWT_SECRET,
      previousSecret: values.JWT_SECRET_PREVIOUS,
      adminToken: values.ADMIN_TOKEN,
      provider,
      planClaim: values.PLAN_CLAIM,
    },
    plans,
    signingSecret: values.SIGNING_SECRET,
    previousSigningSecret: values.SIGNING_SECRET_PREVIOUS,
    storageTimeoutMs: values.STORAGE_TIMEOUT_MS,
    bodyTimeoutMs: values.BODY_TIMEOUT_MS,
    corsOrigins: values.CORS_ORIGINS,
    webhook: webhookOf(values),
  }
}

function webhookOf(values: CheckedSettings): WebhookSettings | undefined {
  if (values.WEBHOOK_URL === undefined) return undefined

  const keys = [values.WEBHOOK_SECRET, values.WEBHOOK_SECRET_PREVIOUS]
  return { url: values.WEBHOOK_URL, keys: keys.filter((key) => key !== undefined) }
}
