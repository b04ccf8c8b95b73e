import { z } from 'zod'
import { fromBase64 } from '../lib/bytes.ts'
import { SETTING_NAMES, type SettingName, type Settings } from './settings.ts'

export const MIN_SECRET_BYTES = 32
const MAX_TIMEOUT_MS = 600_000

/** `*`, or a scheme and a host. A web view's own scheme, such as `capacitor://`, is fine too. */
const ORIGIN = /^(\*|[a-z][\w+.-]*:\/\/[^/*]+)$/

// Each message here is written to follow the setting's name: "DATABASE_URL is not set".

const required = z.string('is not set').trim()

const webUrl = required.refine(
  (text) => /^https?:$/.test(URL.parse(text)?.protocol ?? ''),
  'must be an https:// or http:// URL',
)

const databaseUrl = required.refine((text) => {
  const url = URL.parse(text)
  return url && /^postgres(ql)?:$/.test(url.protocol) && url.username !== '' && url.pathname > '/'
}, 'must be of the form postgresql://user:password@host/database')

export function isLongEnough(secret: string): boolean {
  return new TextEncoder().encode(secret).length >= MIN_SECRET_BYTES
}

const TOO_SHORT = `must be ${MIN_SECRET_BYTES} bytes or more`

/** It is not trimmed, because whoever signs the tokens uses every byte of it. */
const jwtSecret = z.string('or JWKS_URL must be set').refine(isLongEnough, TOO_SHORT)

const adminToken = required
  .refine(isLongEnough, TOO_SHORT)
  .regex(/^[!-~]*$/, 'must be ASCII without spaces, since it is sent in a header')

const milliseconds = z
  .string()
  .transform(Number)
  .refine(
    (value) => Number.isInteger(value) && value >= 1 && value <= MAX_TIMEOUT_MS,
    `must be a whole number of milliseconds, 1 to ${MAX_TIMEOUT_MS}`,
  )

const origin = z
  .string()
  .overwrite((text) => text.replace(/\/$/, '').toLowerCase())
  .regex(ORIGIN, {
    error: ({ input }) => `"${input}" is not an origin like https://app.example.com`,
  })

const origins = z
  .string()
  .transform((list): string[] => list.match(/[^\s,]+/g) ?? [])
  .pipe(z.array(origin))

/** Without an identity provider, the Worker needs a secret of its own to check tokens. */
const withoutProvider = z.object({
  DATABASE_URL: databaseUrl,
  NEON_HTTP_ENDPOINT: webUrl.optional(),
  DATABASE_TIMEOUT_MS: milliseconds.default(10_000),
  UPSTASH_REDIS_REST_URL: webUrl,
  UPSTASH_REDIS_REST_TOKEN: required,
  LIMITER_TIMEOUT_MS: milliseconds.default(1000),
  LIMITER_OUTAGE: required
    .pipe(z.enum(['fallback', 'deny'], 'must be fallback or deny'))
    .default('fallback'),
  JWT_SECRET: jwtSecret,
  JWT_SECRET_PREVIOUS: jwtSecret.optional(),
  JWKS_URL: z.undefined().optional(),
  JWT_ISSUER: z.string().optional(),
  JWT_AUDIENCE: z.string().optional(),
  JWT_AUDIENCE_CLAIM: z.string().default('aud'),
  PLAN_CLAIM: z.string().default('plan'),
  SIGNING_SECRET: required,
  SIGNING_SECRET_PREVIOUS: required.optional(),
  ADMIN_TOKEN: adminToken.optional(),
  STORAGE_TIMEOUT_MS: milliseconds.default(10_000),
  BODY_TIMEOUT_MS: milliseconds.default(60_000),
  CORS_ORIGINS: origins.default([]),
} satisfies Record<Exclude<SettingName, 'PLANS' | `WEBHOOK_${string}`>, z.ZodType>)

const withProvider = withoutProvider.extend({
  JWT_SECRET: jwtSecret.optional(),
  JWKS_URL: webUrl,
  JWT_ISSUER: required,
  JWT_AUDIENCE: required,
})

const webhookUrl = required
  .refine((text) => {
    const url = URL.parse(text)
    return url?.protocol === 'https:' || (url?.protocol === 'http:' && isLoopback(url))
  }, 'must be an https:// URL, or an http:// one on localhost or 127.0.0.1')
  .refine((text) => {
    const url = URL.parse(text)
    return !url?.username && !url?.password
  }, 'must have no user name or password. The signature proves who is calling')

export function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname)
}

const WEBHOOK_SECRET_FORM =
  'must be whsec_ and then 24 to 64 bytes in base64. Make one with: echo whsec_$(openssl rand -base64 32)'

/** Gives the key's bytes. */
const webhookSecret = z
  .string('must be set, since WEBHOOK_URL is. Make one with: echo whsec_$(openssl rand -base64 32)')
  .trim()
  .startsWith('whsec_', WEBHOOK_SECRET_FORM)
  .transform((text) => text.slice('whsec_'.length))
  .pipe(z.base64(WEBHOOK_SECRET_FORM))
  .transform(fromBase64)
  .refine(({ length }) => length >= 24 && length <= 64, WEBHOOK_SECRET_FORM)

const withWebhooks = z.object({
  WEBHOOK_URL: webhookUrl,
  WEBHOOK_SECRET: webhookSecret,
  WEBHOOK_SECRET_PREVIOUS: webhookSecret.optional(),
})

/** The secrets are not looked at: a Worker may have had one of that name for another purpose. */
const withoutWebhooks = z.object({ WEBHOOK_URL: z.undefined().optional() })

export type CheckedSettings = z.output<typeof withoutProvider | typeof withProvider> &
  z.output<typeof withoutWebhooks | typeof withWebhooks>

/** The settings in `env` as text. Wrangler may hand one over as a number or a table. */
export function settingsIn(env: object): Settings {
  const entries = SETTING_NAMES.map((name) => {
    const value: unknown = Reflect.get(env, name) ?? ''
    const text = typeof value === 'string' ? value : JSON.stringify(value)
    return [name, text.trim() === '' ? undefined : text]
  })
  return Object.fromEntries(entries)
}

/** Checks all the settings but `PLANS`. No problem quotes a value that could be a secret. */
export function parseSettings(settings: Settings): {
  values?: CheckedSettings
  problems: string[]
} {
  const usual = settings.JWKS_URL ? withProvider : withoutProvider
  const webhooks = settings.WEBHOOK_URL ? withWebhooks : withoutWebhooks
  const { data, error } = z.intersection(usual, webhooks).safeParse(settings)

  const problems = error?.issues.map(({ path: [name, item], message }) =>
    item === undefined ? `${String(name)} ${message}` : `${String(name)}: ${message}`,
  )
  return { values: data, problems: problems ?? [] }
}
