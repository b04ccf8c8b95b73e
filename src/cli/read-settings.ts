import { SETTING_NAMES, type SettingName, type Settings } from '../config/settings.ts'
import { readSettingsFile } from './settings-file.ts'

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
  return pickSettings(file === undefined ? process.env : readSettingsFile(file))
}
