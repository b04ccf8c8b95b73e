/** An error as one line. A list of mistakes, one a line, becomes a list with semicolons. */
export function describeError(error: unknown): string {
  // A connection that failed at several addresses has no message of its own.
  if (error instanceof AggregateError && !error.message) {
    return error.errors.map(describeError).join('; ')
  }

  const message = error instanceof Error ? error.message : String(error)

  return message
    .trim()
    .replace(/:\s*\n\s*/g, ': ')
    .replace(/\s*\n\s*/g, '; ')
}
