import type { Checkout } from './checkout.ts'
import { type Placeholders, withRelativeImports } from './fill-stub.ts'
import { renderStub } from './stubs.ts'

/** Lines for one of the files that tie the features together. */
interface Insertion {
  readonly path: string
  /** What the file's marker says goes above it, such as "routes". */
  readonly marker: string
  readonly code: string
  readonly imports?: readonly string[]
  /** Matches the file once it has these lines, even after they were edited. */
  readonly present: RegExp
}

/** Everything that one command will write. It is made in full before any file is touched. */
export class Blueprint {
  readonly checkout: Checkout
  /** Whole files, by path. */
  readonly files = new Map<string, string>()
  /** The new text of files that are added to, by path. */
  readonly edits = new Map<string, string>()
  /** The files to delete. */
  readonly removals: string[] = []
  /** What the user should know afterwards. */
  readonly notes: string[] = []
  /** Set if a table needs a migration. `folder` is where drizzle-kit writes. */
  migration?: {
    readonly table: string
    readonly name: string
    readonly folder: string
    readonly dropsTable?: boolean
  }
  /** The unique indexes that parents' tables gain. */
  readonly parentKeys: string[] = []
  /** Set if the API gains names. Each of them holds one of the `words`. */
  api?: { readonly words: readonly string[]; readonly unmountedSchema?: string }

  constructor(checkout: Checkout) {
    this.checkout = checkout
  }

  write(path: string, stub: string, values: Placeholders): void {
    this.files.set(path, this.render(path, stub, values))
  }

  render(path: string, stub: string, values: Placeholders): string {
    return withRelativeImports(renderStub(this.checkout, stub, values), path)
  }

  /** A file as it would be after the command. */
  read(path: string): string {
    return this.files.get(path) ?? this.edits.get(path) ?? this.checkout.read(path)
  }

  insert({ path, marker, code, imports = [], present }: Insertion): void {
    const text = this.read(path)
    if (present.test(text)) return

    const comment = `// fstop make: new ${marker} go above this line.`
    const lines = text.split('\n')
    const index = lines.findIndex((line) => line.trim() === comment)
    if (index < 0) {
      throw new Error(`${path} has lost its marker. Put this line where ${marker} go: ${comment}`)
    }

    // Biome sorts the imports and indents the rest.
    const missing = imports
      .map((line) => withRelativeImports(line, path))
      .filter((line) => !text.includes(line))
    const firstImport = lines.findIndex((line) => line.startsWith('import '))
    const edited = lines
      .toSpliced(index, 0, code)
      .toSpliced(Math.max(firstImport, 0), 0, ...missing)
      .join('\n')

    this.edits.set(path, edited)
  }

  /** Takes whatever the patterns match out of a file. */
  cut(path: string, patterns: readonly RegExp[]): void {
    const text = this.read(path)
    const rest = patterns.reduce((left, pattern) => left.replace(pattern, ''), text)
    if (rest !== text) this.edits.set(path, rest)
  }

  /** The files that the blueprint would overwrite. */
  existingFiles(): string[] {
    return [...this.files.keys()].filter((path) => this.checkout.has(path))
  }
}
