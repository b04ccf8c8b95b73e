interface Tag {
  readonly name: string
  readonly attributes: readonly (readonly [name: string, value: string])[]
  /** How many elements enclose this one. */
  readonly depth: number
  /** The text between this start tag and the next tag of any kind. */
  readonly text: string
}

const NAMED_ENTITIES = new Map([
  ['amp', '&'],
  ['lt', '<'],
  ['gt', '>'],
  ['quot', '"'],
  ['apos', "'"],
])

/** Longer than any value that is kept, so that embedded pictures are never unescaped. */
const MAX_VALUE_LENGTH = 8192

/**
 * The start tags of an XML text, in one pass that forgives a broken or cut-off document. It builds
 * no tree and expands no declared entity, so time and memory stay in step with the input.
 */
export function* startTags(xml: string): Generator<Tag> {
  const opening = /<(?:!--|(\/?)([^\s<>/!?]+))/g
  const attribute = /\s+([^\s<>=]+)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')/y
  const closing = /\s*(\/?)>(?:\s*<!\[CDATA\[([^\]<]*)\]\]>|([^<]*))/y
  let depth = 0

  for (let tag = opening.exec(xml); tag !== null; tag = opening.exec(xml)) {
    const [, slash, name] = tag

    if (name === undefined) {
      opening.lastIndex = xml.indexOf('-->', opening.lastIndex)
      if (opening.lastIndex < 0) return
    } else if (slash) {
      depth -= 1
    } else {
      const attributes: [string, string][] = []
      closing.lastIndex = attribute.lastIndex = opening.lastIndex

      for (let pair = attribute.exec(xml); pair !== null; pair = attribute.exec(xml)) {
        attributes.push([pair[1] ?? '', unescaped(pair[2] ?? pair[3])])
        closing.lastIndex = attribute.lastIndex
      }

      const [, isEmpty, literal, text] = closing.exec(xml) ?? []
      yield { name, attributes, depth, text: isEmpty ? '' : (literal ?? unescaped(text)) }
      if (!isEmpty) depth += 1
    }
  }
}

function unescaped(text = ''): string {
  return text.slice(0, MAX_VALUE_LENGTH).replace(/&(#x?)?(\w{1,7});/g, (entity, radix, name) => {
    if (radix === undefined) return NAMED_ENTITIES.get(name) ?? entity

    const code = Number.parseInt(name, radix === '#x' ? 16 : 10)
    return code <= 0x10ffff ? String.fromCodePoint(code) : entity
  })
}
