import { ConfigError, parseConfig, repeatsInPlans } from '../config/config.ts'
import type { Settings } from '../config/settings.ts'
import { BUILT_IN_PLANS, LIMITABLE_METHODS } from '../container.ts'
import { faultInValue } from './settings-file.ts'

/**
 * Throws what the Worker would log at its first request, plans included, before anything starts. It
 * also refuses plain mistakes that a running Worker puts up with, and prints the other warnings.
 */
export function checkSettings(settings: Settings): void {
  const { warnings } = parseConfig(settings, {
    methods: LIMITABLE_METHODS,
    builtInPlans: BUILT_IN_PLANS,
  })

  const faults = Object.entries(settings).flatMap(([name, value]) => {
    // A table in wrangler.toml is not text.
    const fault = typeof value === 'string' && faultInValue(name, value)
    return fault ? `${name} has ${fault}` : []
  })
  const mistakes = [...faults, ...repeatsInPlans(settings)]
  if (mistakes.length > 0) throw new ConfigError(mistakes)

  for (const warning of warnings) console.error(`Warning: ${warning}.`)
}
