import { parseEnv } from 'node:util'
import { readTextFile } from './text-file.ts'

export const DATABASE_SETTINGS = ['DATABASE_URL', 'NEON_HTTP_ENDPOINT'] as const
export const REDIS_SETTINGS = ['UPSTASH_REDIS_REST_URL', 'UPSTASH_REDIS_REST_TOKEN'] as const

export const SETTING_NAMES = [
  ...DATABASE_SETTINGS,
  ...REDIS_SETTINGS,
  'JWT_SECRET',
  'JWKS_URL',
  'JWT_ISSUER',
  'JWT_AUDIENCE',
  'JWT_AUDIENCE_CLAIM',
  'PLAN_CLAIM',
  'SIGNING_SECRET',
  'PLANS',
  'LIMITER_OUTAGE',
  'LIMITER_TIMEOUT_MS',
  'DATABASE_TIMEOUT_MS',
  'STORAGE_TIMEOUT_MS',
  'CORS_ORIGINS',
] as const

export type SettingName = (typeof SETTING_NAMES)[number]

/** The Worker's settings as text, not yet checked. */
export type Settings = { readonly [Name in SettingName]?: string }

/** The settings among some variables. An empty one counts as unset. */
export function pickSettings(
  variables: Readonly<Record<string, string | undefined>>,
  names: readonly SettingName[] = SETTING_NAMES,
): Settings {
  return Object.fromEntries(
    names.filter((name) => variables[name]).map((name) => [name, variables[name]]),
  )
}

/**
 * The settings in a file of `NAME=value` lines or, without a file, in the environment. The two are
 * never mixed, so a variable left in a shell cannot redirect a deployment.
 */
export function readSettings(file: string | undefined): Settings {
  if (file === undefined) return pickSettings(process.env)

  const variables = parseEnv(readTextFile(file))
  const known: readonly string[] = SETTING_NAMES
  const unknown = Object.keys(variables).filter((name) => !known.includes(name))
  if (unknown.length > 0) {
    // A value that spills over its line can turn up as a name, and may be a secret.
    const names = unknown.map((name) => (/^[A-Z_]+$/i.test(name) ? name : 'a malformed line'))
    throw new Error(`${file} holds what is not a setting: ${names.join(', ')}`)
  }

  return pickSettings(variables)
}
