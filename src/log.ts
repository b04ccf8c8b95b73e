import { DomainError } from './errors.ts'

export type LogLevel = 'info' | 'warn' | 'error'

/** Writes one JSON line, so users' text cannot forge a line and Workers Logs indexes each field. */
export function log(level: LogLevel, event: string, fields: Record<string, unknown> = {}): void {
  console[level](JSON.stringify({ level, event, ...fields }))
}

/** An error and its causes, for the log. Only a bug needs its stack. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return String(error)

  const own = error instanceof DomainError ? error.message : (error.stack ?? error.message)
  return error.cause === undefined ? own : `${own}\nCaused by: ${describeFailure(error.cause)}`
}
