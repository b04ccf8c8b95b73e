import { parseConfig } from '../config/config.ts'
import type { Settings } from '../config/settings.ts'
import { BUILT_IN_PLANS, LIMITABLE_METHODS } from '../container.ts'

/** Throws what the Worker would log at its first request, plans included, before anything starts. */
export function checkSettings(settings: Settings): void {
  parseConfig(settings, { methods: LIMITABLE_METHODS, builtInPlans: BUILT_IN_PLANS })
}
