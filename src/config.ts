import type { AuthSettings, ProviderSettings } from './http/tokens.ts'
import { BUILT_IN_PLANS } from './limits/built-in-plans.ts'
import type { LimitsSettings } from './limits/create-limits.ts'
import { type Plans, parsePlans } from './limits/plans.ts'
import type { DatabaseSettings } from './repository/drizzle/database.ts'
import { Settings } from './settings.ts'

export interface Config {
  readonly database: DatabaseSettings
  readonly limits: LimitsSettings
  readonly auth: AuthSettings
  readonly plans: Plans
  readonly signingSecret: string
  readonly storageTimeoutMs: number
  readonly corsOrigins: readonly string[]
}

const MIN_SECRET_BYTES = 32

/** Names every setting at fault, and quotes none that could be a secret. */
export class ConfigError extends Error {
  override readonly name: string = 'ConfigError'
  readonly problems: readonly string[]

  constructor(problems: readonly string[]) {
    super(problems.join('\n'))
    this.problems = problems
  }
}

/** Checks the settings against the methods that a plan may limit, and that `bindings` are there. */
export function parseConfig(
  env: object,
  methods: readonly string[],
  bindings: readonly string[] = [],
): Config {
  const settings = new Settings(env)
  for (const name of bindings) {
    if (!Reflect.get(env, name)) settings.problems.push(`The binding ${name} is missing`)
  }

  const config = {
    database: {
      url: settings.databaseUrl('DATABASE_URL'),
      endpoint: settings.ifSet('NEON_HTTP_ENDPOINT', (name) => settings.webUrl(name)),
      timeoutMs: settings.milliseconds('DATABASE_TIMEOUT_MS', 10_000),
    },
    limits: {
      url: settings.webUrl('UPSTASH_REDIS_REST_URL'),
      token: settings.required('UPSTASH_REDIS_REST_TOKEN'),
      timeoutMs: settings.milliseconds('LIMITER_TIMEOUT_MS', 1000),
      outage: settings.oneOf('LIMITER_OUTAGE', ['fallback', 'deny']),
    },
    auth: readAuth(settings),
    signingSecret: settings.required('SIGNING_SECRET'),
    storageTimeoutMs: settings.milliseconds('STORAGE_TIMEOUT_MS', 10_000),
    corsOrigins: settings.origins('CORS_ORIGINS'),
  }
  const plans = readPlans(settings, methods)

  if (!plans || settings.problems.length > 0) throw new ConfigError(settings.problems)
  return { ...config, plans }
}

function readAuth(settings: Settings): AuthSettings {
  const secret = settings.ifSet('JWT_SECRET', (name) => settings.secret(name, MIN_SECRET_BYTES))
  const provider = settings.ifSet('JWKS_URL', () => readProvider(settings))

  if (!secret && !provider) settings.problems.push('JWT_SECRET or JWKS_URL must be set')
  return { secret, provider, planClaim: settings.optional('PLAN_CLAIM') ?? 'plan' }
}

function readProvider(settings: Settings): ProviderSettings {
  return {
    jwksUrl: settings.webUrl('JWKS_URL'),
    issuer: settings.required('JWT_ISSUER'),
    audience: settings.required('JWT_AUDIENCE'),
    audienceClaim: settings.optional('JWT_AUDIENCE_CLAIM') ?? 'aud',
  }
}

function readPlans(settings: Settings, methods: readonly string[]): Plans | undefined {
  try {
    return parsePlans(settings.optional('PLANS') ?? BUILT_IN_PLANS, methods)
  } catch (error) {
    settings.problems.push(`PLANS: ${(error as Error).message}`)
    return undefined
  }
}
