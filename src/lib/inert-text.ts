/** What a terminal or a log viewer would act on: controls, line separators and bidi overrides. */
const ACTIVE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu

/** Text that is safe to show, with `?` for each such character. */
export function printable(text: string): string {
  return text.replaceAll(ACTIVE, '?')
}

/** JSON that is safe to show, and still parses to the same value. */
export function printableJson(value: unknown, indent?: number): string {
  // A line feed that `JSON.stringify` leaves unescaped belongs to the indentation.
  return JSON.stringify(value, null, indent).replaceAll(ACTIVE, (char) =>
    char === '\n' ? char : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
