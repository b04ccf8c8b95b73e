/** A string, with the colon that makes it a key, or a bracket, or a comma. */
const TOKEN = /("(?:[^"\\]|\\.)*")(\s*:)?|[{}[\],]/g

/** An object or a list that has been opened, and the key or position that is being read in it. */
interface Open {
  readonly keys: Set<string>
  at: string | number
}

/** The paths of the keys that an object has twice, in valid JSON. `JSON.parse` keeps only the last. */
export function repeatedKeys(json: string): string[] {
  const open: Open[] = []
  const repeated: string[] = []

  for (const [token, text = '', colon] of json.matchAll(TOKEN)) {
    const inner = open.at(-1)

    if (token === '{' || token === '[') open.push({ keys: new Set(), at: token === '[' ? 0 : '' })
    else if (token === '}' || token === ']') open.pop()
    else if (token === ',' && typeof inner?.at === 'number') inner.at++
    else if (colon && inner) {
      const key: string = JSON.parse(text)
      inner.at = key
      if (inner.keys.has(key)) repeated.push(pathOf(open))
      inner.keys.add(key)
    }
  }
  return repeated
}

function pathOf(open: readonly Open[]): string {
  const steps = open.map(({ at }) => (typeof at === 'number' ? `[${at}]` : `.${at}`))
  return steps.join('').slice(1)
}
