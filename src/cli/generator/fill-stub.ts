import { posix } from 'node:path'

export interface Placeholders {
  readonly [placeholder: string]: string | boolean | readonly Placeholders[]
}

const SECTION_OR_VALUE = /\{\{([#^])(\w+)\}\}(.*?)\{\{\/\2\}\}|\{\{([#^/]?\w+)\}\}/gs
const TAG_ON_ITS_OWN_LINE = /^[ \t]*(\{\{[#^/]\w+\}\})[ \t]*\n/gm

/**
 * Fills in a stub, in the core of Mustache's syntax and with nothing escaped. Unlike in Mustache,
 * an unknown placeholder is an error, since a silent gap would end up in someone's code.
 */
export function fillStub(stub: string, values: Placeholders): string {
  return fill(stub.replace(TAG_ON_ITS_OWN_LINE, '$1'), values)
}

/** Turns each `from '~/src/…'` into the relative import that is right for the file at `path`. */
export function withRelativeImports(code: string, path: string): string {
  return code.replace(/(?<=\b(?:from|import)[ (]['"])~\/([^'"]+)/g, (_, target: string) => {
    const relative = posix.relative(`/${posix.dirname(path)}`, `/${target}`)
    return relative.startsWith('../') ? relative : `./${relative}`
  })
}

function fill(text: string, values: Placeholders): string {
  return text.replace(SECTION_OR_VALUE, (tag, kind, section, body, placeholder) => {
    const name: string = section ?? placeholder
    if (/^\W/.test(name)) throw new Error(`${tag} lacks its other half`)

    const value = Object.hasOwn(values, name) ? values[name] : undefined
    if (value === undefined) {
      throw new Error(`{{${name}}} is not a placeholder. Use ${Object.keys(values).join(', ')}`)
    }
    if (section === undefined) {
      if (typeof value !== 'string') throw new Error(`${tag} is a section: write {{#${name}}}`)
      return value
    }

    const items = itemsOf(value)
    if (kind === '^') return items.length === 0 ? fill(body, values) : ''
    return items.map((item) => fill(body, { ...values, ...item })).join('')
  })
}

function itemsOf(value: Placeholders[string]): readonly Placeholders[] {
  if (typeof value === 'object') return value
  return value ? [{}] : []
}
