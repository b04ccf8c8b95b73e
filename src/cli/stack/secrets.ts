import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { readJsonFile, writeJsonFile } from './json-file.ts'

const SECRETS_FILE = 'secrets-v1.json'

export interface Secrets {
  readonly JWT_SECRET: string
  readonly SIGNING_SECRET: string
  readonly ADMIN_TOKEN: string
  readonly WEBHOOK_SECRET: string
  readonly postgresPassword: string
  readonly redisPassword: string
  readonly upstashToken: string
}

export function readSecrets(dataFolder: string): Secrets | undefined {
  return readJsonFile(join(dataFolder, SECRETS_FILE))
}

/** Makes a stack's secrets once and keeps them, so tokens and links outlast a restart. */
export function ensureSecrets(dataFolder: string): Secrets {
  // A folder from an earlier release lacks the newer ones.
  const secrets = { ...generateSecrets(), ...readSecrets(dataFolder) }
  writeJsonFile(join(dataFolder, SECRETS_FILE), secrets)

  return secrets
}

export function generateSecrets(): Secrets {
  const random = (): string => randomBytes(32).toString('hex')

  return {
    JWT_SECRET: random(),
    SIGNING_SECRET: random(),
    ADMIN_TOKEN: random(),
    WEBHOOK_SECRET: `whsec_${randomBytes(32).toString('base64')}`,
    postgresPassword: random(),
    redisPassword: random(),
    upstashToken: random(),
  }
}
