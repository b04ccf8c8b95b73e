// Reads and edits the text of a `*-feature.ts`, as Biome formats it. TypeScript checks the result.

const IMPORT = /^import [^'"]*(['"][^'"]+['"]);?\n/gm
const DECLARATION = /^(export const \w+Feature\b[^=]*= \{)(.*?),?\s*^\}/ms

/** A member of the declaration, such as `limits: …,`: its line, and those that continue it. */
export function memberOf(source: string, name: string): string | undefined {
  const [declaration = ''] = DECLARATION.exec(source) ?? []
  const indent = /\n([ \t]+)\S/.exec(declaration)?.[1] ?? ''
  const member = new RegExp(`(?<=^${indent})${name}\\b.*?(?=\\n+(${indent}[\\w/]|\\}))`, 'ms')

  return member.exec(declaration)?.[0]
}

/** Replaces the member of that name, or adds it before `sync`, which comes last. */
export function withMember(source: string, name: string, code: string): string {
  const earlier = memberOf(source, name)
  if (earlier) return source.replace(earlier, () => code)

  const sync = memberOf(source, 'sync')
  if (sync) return source.replace(sync, () => `${code}\n\n  ${sync}`)
  return source.replace(DECLARATION, (_, head, members) => `${head}${members},\n\n  ${code}\n}`)
}

/**
 * Keeps all of an earlier declaration, and adds the members that it lacks. Only its type and its
 * `access` are replaced, since they follow the contract, which is written afresh.
 */
export function merged(earlier: string, fresh: string): string {
  const [, earlierHead] = DECLARATION.exec(earlier) ?? []
  const [, head] = DECLARATION.exec(fresh) ?? []
  if (earlierHead === undefined || head === undefined) return fresh

  let source = withImportsOf(fresh, earlier.replace(earlierHead, head))
  for (const name of ['access', 'limits', 'sync']) {
    const member = memberOf(fresh, name)
    const isKept = name !== 'access' && memberOf(earlier, name) !== undefined
    if (member && !isKept) source = withMember(source, name, member)
  }
  return source
}

/** Biome later drops the imports that are not used. */
function withImportsOf(fresh: string, source: string): string {
  const start = Math.max(source.search(IMPORT), 0)
  const rest = source
    .slice(start)
    .replace(IMPORT, (line, module) => (fresh.includes(module) ? '' : line))

  return source.slice(0, start) + (fresh.match(IMPORT) ?? []).join('') + rest
}
