// The punctuation of `--fields`: commas, brackets and quotes.

const QUOTED = /"(?:\\.|[^"\\])*"|'[^']*'|“[^”]*”|‘[^’]*’/s.source

/** A quoted text, or one character. Only a value's first character can open a quote, so `it's` does not. */
const TOKEN = new RegExp(`(?<=[=(,:[{]\\s*)(?:${QUOTED})|.`, 'gs')

/** Splits at each comma that is outside brackets and quotes, and drops the empty parts. */
export function splitList(list: string): string[] {
  const parts: string[] = []
  let part = ''
  let depth = 0

  for (const token of list.match(TOKEN) ?? []) {
    if ('([{'.includes(token)) depth += 1
    if (')]}'.includes(token) && depth > 0) depth -= 1

    if (token === ',' && depth === 0) {
      parts.push(part)
      part = ''
    } else {
      part += token
    }
  }
  if (depth > 0) throw new Error(`A bracket is never closed in ${JSON.stringify(part.trim())}.`)

  return [...parts, part].map((one) => one.trim()).filter(Boolean)
}

/** The text without the quotes around it. Between double quotes, `\"` and `\\` stand for `"` and `\`. */
export function unquoted(text: string): string {
  if (!/^["'“‘]/.test(text)) return text
  if (!new RegExp(`^(?:${QUOTED})$`, 's').test(text)) {
    throw new Error(`The quotes in ${JSON.stringify(text)} must close at its end.`)
  }

  const inside = text.slice(1, -1)
  return text.startsWith('"') ? inside.replaceAll(/\\(["\\])/g, '$1') : inside
}
