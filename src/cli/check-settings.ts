import { parseConfig } from '../config.ts'
import { LIMITABLE_METHODS } from '../container.ts'
import { parsePlans } from '../limits/plans.ts'
import type { Settings } from './settings.ts'

/** Throws what the Worker would log at its first request, before anything has been started. */
export function checkSettings(settings: Settings): void {
  if (settings.PLANS !== undefined) parsePlans(settings.PLANS, LIMITABLE_METHODS)
  parseConfig(settings)
}
