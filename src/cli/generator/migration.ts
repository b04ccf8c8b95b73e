import { readdirSync, writeFileSync } from 'node:fs'
import { posix } from 'node:path'
import { STEP_BY_STEP } from '../migrations.ts'
import type { Blueprint } from './blueprint.ts'
import type { Checkout } from './checkout.ts'
import { gist, runTool } from './tools.ts'

export const BREAKPOINT = '--> statement-breakpoint'

/** The table, the column and its expression. */
const ADDS_GENERATED = /^(ALTER TABLE \S+) ADD COLUMN (\S+) .*GENERATED ALWAYS AS (.*) STORED;$/s
const NEEDS_THE_REST = /ADD CONSTRAINT .* FOREIGN KEY|SET EXPRESSION/
const LOSES_DATA = /DROP TABLE|DROP COLUMN|SET DATA TYPE/
const NEEDS_VALUES = /ADD COLUMN (?!.* DEFAULT ).* NOT NULL|SET NOT NULL/

export const BY_HAND =
  'Make that change in the table file, run `npx drizzle-kit generate`, ' +
  'see that its SQL suits the rows, and then run this again.'

type Migration = NonNullable<Blueprint['migration']>

interface DrizzleConfig {
  readonly default: { readonly schema?: string | string[]; readonly out?: string }
}

/** The patterns by which drizzle-kit finds tables, and the folder of its migrations. */
export async function readDrizzleConfig(
  checkout: Checkout,
): Promise<{ schema: string[]; out: string }> {
  const { default: config } = await checkout.load<DrizzleConfig>('drizzle.config.ts')
  return { schema: [config.schema ?? []].flat(), out: posix.normalize(config.out ?? 'drizzle') }
}

/**
 * Has drizzle-kit write the table's migration, and returns the paths of those that it needed.
 * `npm start` applies migrations unasked, so one that could lose data is left for a person to write.
 */
export function writeMigrations(
  blueprint: Blueprint,
  { table, name, folder, dropsTable }: Migration,
): string[] {
  const { checkout, notes, parentKeys } = blueprint
  const keysPath =
    parentKeys.length > 0 &&
    generate(checkout, folder, ['--custom', '--name', `index_parents_of_${table}`])
  const path = generate(checkout, folder, ['--name', name])
  if (path === undefined) return []

  const sql = checkout.read(path)
  const statements = sql.split(BREAKPOINT).map((statement) => statement.trim())
  const keys = statements.filter((one) =>
    parentKeys.some((key) => withoutText(one).includes(`"${key}"`)),
  )
  const own = statements.filter((one) => !keys.includes(one))
  checkStatements(own.map(withoutText), table, dropsTable)

  // A parent has rows already, so its index is built first, and without blocking its writers.
  if (keysPath) writeFileSync(checkout.locate(keysPath), `${STEP_BY_STEP}\n${joined(keys)}`)
  writeFileSync(checkout.locate(path), joined(inWorkingOrder(keepingGeneratedColumns(own))))

  const effect = dropsTable ? `drops ${table}, with every user's rows` : 'applies the migration'
  notes.push(`The next npm start or npm run deploy ${effect}.`)
  return keysPath ? [keysPath, path] : [path]
}

/** Returns the new migration's path, unless no table has changed. */
function generate(checkout: Checkout, folder: string, args: string[]): string | undefined {
  const before = migrationsIn(checkout, folder)
  const output = runTool(checkout, 'drizzle-kit', ['generate', ...args])
  const path = migrationsIn(checkout, folder).find((found) => !before.includes(found))

  // drizzle-kit exits with 0 even when it fails, so only a new file or its own words count.
  if (path !== undefined || output.includes('No schema changes')) return path
  if (!output.includes('Interactive prompts'))
    throw new Error(`drizzle-kit failed: ${gist(output)}`)
  throw new Error(`A column or table would be renamed or dropped, with its data. ${BY_HAND}`)
}

/**
 * To change a generated column, drizzle-kit drops it and adds it again. That would lose its indexes
 * without a word, so it is changed in place.
 */
function keepingGeneratedColumns(statements: readonly string[]): string[] {
  const dropOf = (statement: string): string =>
    statement.replace(ADDS_GENERATED, '$1 drop column $2;')
  const added = statements.filter((one) => ADDS_GENERATED.test(one))
  const changed = added.filter((one) => statements.includes(dropOf(one)))
  const drops = changed.map(dropOf)

  return statements
    .filter((one) => !drops.includes(one))
    .map((one) =>
      changed.includes(one)
        ? one.replace(ADDS_GENERATED, '$1 ALTER COLUMN $2 SET EXPRESSION AS $3;')
        : one,
    )
}

/** drizzle-kit puts a foreign key before the index that it needs, and an expression before its columns. */
function inWorkingOrder(statements: readonly string[]): string[] {
  const last = statements.filter((one) => NEEDS_THE_REST.test(withoutText(one)))
  return [...statements.filter((one) => !last.includes(one)), ...last]
}

function joined(statements: readonly string[]): string {
  return `${statements.join(`\n${BREAKPOINT}\n`)}\n`
}

/** A user's default may hold any words of SQL. */
function withoutText(statement: string): string {
  return statement.replaceAll(/'[^']*'/g, "''")
}

function checkStatements(statements: readonly string[], table: string, dropsTable = false): void {
  const ours = new RegExp(`"${table}(_\\w+_index)?"`)

  const lossy = statements.find((statement) => LOSES_DATA.test(statement))
  if (lossy && !dropsTable) throw new Error(`The migration could lose data: ${lossy} ${BY_HAND}`)

  // The fields were checked before, but a project's own stub can add columns.
  const failing = statements.find((statement) => NEEDS_VALUES.test(statement))
  if (failing) throw new Error(`The migration would fail on any row: ${failing} ${BY_HAND}`)

  if (!statements.every((statement) => ours.test(statement))) {
    throw new Error(
      'Another table has changes with no migration. Run `npx drizzle-kit generate` first.',
    )
  }
}

function migrationsIn(checkout: Checkout, folder: string): string[] {
  return readdirSync(checkout.locate(folder))
    .filter((file) => file.endsWith('.sql'))
    .map((file) => posix.join(folder, file))
}
