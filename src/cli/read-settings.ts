import { parseEnv } from 'node:util'
import { SETTING_NAMES, type SettingName, type Settings } from '../config/settings.ts'
import { readTextFile } from './text-file.ts'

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
    // Part of a secret that runs over several lines can look like a name, so do not print it.
    const names = unknown.map((name) => (/^[A-Z_]+$/i.test(name) ? name : 'a malformed line'))
    throw new Error(`${file} holds what is not a setting: ${names.join(', ')}`)
  }

  return pickSettings(variables)
}
