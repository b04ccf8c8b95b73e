/** Postgres refuses NUL and lone surrogates, so the first is dropped and the second replaced. */
export function cleanText(text: string): string {
  return text.replaceAll('\0', '').toWellFormed()
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1)
}
