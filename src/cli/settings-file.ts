// Node's own parser passes over whatever it cannot read, so a setting could vanish without a word.
// This cuts a file into its entries first, and makes sure of each.
import { parseEnv } from 'node:util'
import { SETTING_NAMES } from '../config/settings.ts'
import { readTextFile } from './text-file.ts'

const NOTHING = /[ \t]*(?:#.*)?(?:\n|$)/y
/** A value in quotes may run over several lines. What follows it on its line is captured too. */
const ENTRY =
  /[ \t]*(?:export +)?(?<name>\w+)[ \t]*=[ \t]*(?<quoted>'[^']*'|"[^"]*"|`[^`]*`)?(?<rest>.*)\n?/y
const ANY_LINE = /.*\n?/y

/** The variables in a file of `NAME=value` lines. The error names each line at fault, and no value. */
export function readSettingsFile(file: string): Record<string, string> {
  const text = readTextFile(file)
  const variables: Record<string, string> = {}
  const problems: string[] = []

  for (let at = 0, line = 1; at < text.length; ) {
    const matchOf = (pattern: RegExp): RegExpExecArray | null =>
      Object.assign(pattern, { lastIndex: at }).exec(text)
    const nothing = matchOf(NOTHING)
    const match = nothing ?? matchOf(ENTRY) ?? matchOf(ANY_LINE)
    const source = match?.[0] || text.slice(at)

    const problem = nothing ? undefined : addEntry(source, match?.groups, variables)
    if (problem) problems.push(`line ${line} ${problem}`)

    at += source.length
    line += source.split('\n').length - 1
  }

  if (problems.length > 0) throw new Error(`${file}: ${problems.join('; ')}`)
  return variables
}

/** Returns what is wrong with the entry, if anything is. */
function addEntry(
  source: string,
  { name, quoted, rest = '' }: Partial<Record<string, string>> = {},
  variables: Record<string, string>,
): string | undefined {
  if (name === undefined) return 'is not of the form NAME=value'
  if (!(SETTING_NAMES as readonly string[]).includes(name)) {
    // Part of a secret that runs over several lines can look like a name, so do not print it.
    return `holds what is not a setting${/^[A-Z_]+$/i.test(name) ? `: ${name}` : ''}`
  }

  const value = parseEnv(source.trimStart())[name] ?? ''
  if (value && variables[name]) return `sets ${name} again`
  variables[name] ||= value

  const problem = faultInQuoting(quoted, rest) ?? faultInValue(name, value)
  return problem && `gives ${name} ${problem}`
}

function faultInQuoting(quoted: string | undefined, rest: string): string | undefined {
  if (quoted) return /^\s*(#.*)?$/.test(rest) ? undefined : 'text after its closing quote'
  if (/^['"`]/.test(rest)) return 'a quote that is never closed'
  return /^[^#]*[^#\s]#/.test(rest)
    ? 'a # that would cut it short, so put it in single quotes'
    : undefined
}

/** What a word processor or a copied example leaves in a value. */
export function faultInValue(name: string, value: string): string | undefined {
  if (/^[“”‘’„«»]|[“”‘’„«»]$/.test(value.trim()))
    return 'curly quotes, which would become part of it'
  if (name === 'PLANS') return undefined

  return /…|(^|\/\/)\.\.\.$|^<.*>$/.test(value.trim())
    ? 'a placeholder in place of a value'
    : undefined
}
