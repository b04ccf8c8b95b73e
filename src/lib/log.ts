import { printableJson } from './inert-text.ts'

export type LogLevel = 'info' | 'warn' | 'error'

/** Writes one JSON line, so users' text cannot forge a line and Workers Logs indexes each field. */
export function log(level: LogLevel, event: string, fields: Record<string, unknown> = {}): void {
  console[level](printableJson({ level, event, ...fields }))
}
