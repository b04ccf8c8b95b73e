import {
  DATABASE_SETTINGS,
  REDIS_SETTINGS,
  SETTING_NAMES,
  type SettingName,
  type Settings,
} from '../../config/settings.ts'
import { checkSettings } from '../check-settings.ts'
import { pickSettings } from '../read-settings.ts'
import { generateSecrets } from '../stack/secrets.ts'
import { readTextFile } from '../text-file.ts'

const SERVICE_SETTINGS: readonly SettingName[] = [...DATABASE_SETTINGS, ...REDIS_SETTINGS]

/**
 * The settings that the user gave the stack, checked. Services are taken only with `--external`, so
 * a production DATABASE_URL left in a shell is never touched by accident.
 */
export function readGivenSettings(
  { plans, external }: { plans?: string; external?: boolean },
  environment: Readonly<Record<string, string | undefined>>,
): Settings {
  const names = SETTING_NAMES.filter((name) => external || !SERVICE_SETTINGS.includes(name))
  const given = {
    ...pickSettings(environment, names),
    ...(plans !== undefined && { PLANS: readTextFile(plans) }),
  }

  checkSettings({ ...standIns(given), ...given })
  return given
}

export function namesDatabase(settings: Settings): boolean {
  return DATABASE_SETTINGS.some((name) => settings[name])
}

export function namesRedis(settings: Settings): boolean {
  return REDIS_SETTINGS.some((name) => settings[name])
}

/** Takes the place, during the check, of what the stack will supply once it runs. */
function standIns(given: Settings): Settings {
  const { JWT_SECRET, SIGNING_SECRET, WEBHOOK_SECRET, upstashToken } = generateSecrets()

  return {
    JWT_SECRET,
    SIGNING_SECRET,
    WEBHOOK_SECRET,
    ...(!namesDatabase(given) && { DATABASE_URL: 'postgresql://fstop:local@127.0.0.1/postgres' }),
    ...(!namesRedis(given) && {
      UPSTASH_REDIS_REST_URL: 'http://127.0.0.1',
      UPSTASH_REDIS_REST_TOKEN: upstashToken,
    }),
  }
}
