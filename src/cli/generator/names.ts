import { runInNewContext } from 'node:vm'
import pluralize from 'pluralize'
import { capitalized } from '../../lib/strings.ts'

// The library takes these for plurals.
pluralize.addIrregularRule('lens', 'lenses')
pluralize.addIrregularRule('canvas', 'canvases')

/** Postgres cuts longer names short without a word. */
export const MAX_SQL_NAME = 63
/** The longest name made from a table's is that of its foreign key. */
const MAX_TABLE_NAME = MAX_SQL_NAME - '_owner_id_users_id_fk'.length

const KEYWORDS = `arguments await break case catch class const continue debugger default delete do
  else enum eval export extends false finally for function if implements import in instanceof
  interface let new null package private protected public return static super switch this throw
  true try typeof var void while with yield`.split(/\s+/)

/** The language's own, such as `Date` and `Map`. Those of a runtime, like `Event`, may be shadowed. */
const GLOBALS: string[] = runInNewContext('Object.getOwnPropertyNames(globalThis)')

/** One name in each spelling that generated code needs. These are also the stubs' placeholders. */
export type Names = {
  /** `BlogPost` */
  readonly Name: string
  /** `blogPost` */
  readonly name: string
  /** `BLOG_POST` */
  readonly NAME: string
  /** `blog post` */
  readonly label: string
  /** `blog-post`, which starts the name of each file. */
  readonly file: string
  /** `blogPosts`: the table's variable, the binding, and the repository's name in plans. */
  readonly plural: string
  /** `blog-posts`: the route and the folder. */
  readonly slug: string
  /** `blog_posts` */
  readonly table: string
}

/** Reads a name in any usual spelling. One of `suffixes` is dropped: `PostRepository` is `Post`. */
export function parseName(text: string, suffixes: readonly string[] = []): Names {
  const words = wordsOf(text, 'name')
  if (words.length > 1 && suffixes.includes(words.at(-1) ?? '')) words.pop()

  const plural = [...words.slice(0, -1), pluralize(words.at(-1) ?? '')]
  const table = plural.join('_')
  if (table.length > MAX_TABLE_NAME) {
    throw new Error(
      `The name "${text}" is too long. For its keys to fit the ${MAX_SQL_NAME} bytes that Postgres allows, ` +
        `${table} may have ${MAX_TABLE_NAME} characters at most.`,
    )
  }
  if (table.startsWith('pg_')) {
    throw new Error(`The name "${text}" gives ${table}, and Postgres keeps pg_ for its own tables.`)
  }

  return {
    Name: words.map(capitalized).join(''),
    name: camelCase(words),
    NAME: words.join('_').toUpperCase(),
    label: words.join(' '),
    file: words.join('-'),
    plural: camelCase(plural),
    slug: plural.join('-'),
    table,
  }
}

/** For the name of an index or a constraint. */
export function checkSqlName(name: string): void {
  if (name.length <= MAX_SQL_NAME) return

  throw new Error(
    `${name} is over the ${MAX_SQL_NAME} bytes that Postgres allows. Choose a shorter name.`,
  )
}

/** The lower-case words of `APIKey`, `api_key`, `api-key` or `api key`. */
export function wordsOf(text: string, what: string): string[] {
  if (!/^[a-z][a-z\d]*([-_ ][a-z\d]+)*$/i.test(text.trim())) {
    throw new Error(
      `${JSON.stringify(text)} is not a valid ${what}. ` +
        `Start with a letter, and use only A to Z, digits, and "-" or "_" between words.`,
    )
  }

  return text
    .trim()
    .replace(/[-_ ](?=\d)/g, '')
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .replace(/([A-Z])(?=[A-Z](?!s\b)[a-z])/g, '$1 ')
    .toLowerCase()
    .split(/[-_ ]/)
}

export function camelCase([first = '', ...rest]: readonly string[]): string {
  return first + rest.map(capitalized).join('')
}

/** Whether JavaScript itself has a use for the identifier. */
export function isReserved(identifier: string): boolean {
  return (
    KEYWORDS.includes(identifier) || GLOBALS.includes(identifier) || identifier in Object.prototype
  )
}
