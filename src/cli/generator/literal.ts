/**
 * A JSON value as TypeScript. `~/` is escaped because it would be taken for a stub's import, and a
 * dollar before a brace because Biome would take it for a mistake.
 */
export function literal(value: unknown): string {
  return JSON.stringify(value).replaceAll('~/', '\\x7e/').replaceAll('${', '\\x24{')
}
