import { Option } from 'commander'
import type { Settings } from '../config/settings.ts'
import { pickSettings } from './read-settings.ts'
import { findRunningStack } from './stack/claim.ts'
import { readSecrets } from './stack/secrets.ts'

/** Whom `fstop dev` signs in, and so whose library `fstop import` fills by default. */
export const DEMO_USER = 'demo'

export interface LocalStack {
  /** Where the Worker listens, or undefined if no stack is running on the folder. */
  readonly url: string | undefined
  readonly settings: Settings
}

/** The `--data DIR` option of every command that concerns a local stack. */
export function dataOption(): Option {
  return new Option('--data <dir>', "the local stack's data folder").default('.fstop')
}

/**
 * The address and settings of the stack on a data folder, with the environment winning over them.
 * A stopped stack has no address and no services, but keeps its secrets.
 */
export function readLocalStack(dataFolder: string): LocalStack {
  const running = findRunningStack(dataFolder)
  const recorded = running?.settings ?? pickSettings({ ...readSecrets(dataFolder) })

  return { url: running?.url, settings: { ...recorded, ...pickSettings(process.env) } }
}
