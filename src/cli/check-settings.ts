import { parseConfig } from '../config.ts'
import { LIMITABLE_METHODS } from '../container.ts'
import type { Settings } from './settings.ts'

/** Throws what the Worker would log at its first request, plans included, before anything starts. */
export function checkSettings(settings: Settings): void {
  parseConfig(settings, LIMITABLE_METHODS)
}
