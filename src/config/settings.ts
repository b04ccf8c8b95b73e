// The names alone. Every CLI command loads this file, so it imports nothing.

export const DATABASE_SETTINGS = ['DATABASE_URL', 'NEON_HTTP_ENDPOINT'] as const
export const REDIS_SETTINGS = ['UPSTASH_REDIS_REST_URL', 'UPSTASH_REDIS_REST_TOKEN'] as const

export const SETTING_NAMES = [
  ...DATABASE_SETTINGS,
  ...REDIS_SETTINGS,
  'JWT_SECRET',
  'JWT_SECRET_PREVIOUS',
  'JWKS_URL',
  'JWT_ISSUER',
  'JWT_AUDIENCE',
  'JWT_AUDIENCE_CLAIM',
  'PLAN_CLAIM',
  'SIGNING_SECRET',
  'SIGNING_SECRET_PREVIOUS',
  'ADMIN_TOKEN',
  'PLANS',
  'LIMITER_OUTAGE',
  'LIMITER_TIMEOUT_MS',
  'DATABASE_TIMEOUT_MS',
  'STORAGE_TIMEOUT_MS',
  'BODY_TIMEOUT_MS',
  'CORS_ORIGINS',
  'WEBHOOK_URL',
  'WEBHOOK_SECRET',
  'WEBHOOK_SECRET_PREVIOUS',
] as const

export type SettingName = (typeof SETTING_NAMES)[number]

/** The Worker's settings as text, not yet checked. */
export type Settings = { readonly [Name in SettingName]?: string }
