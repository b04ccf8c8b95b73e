import { readdirSync, writeFileSync } from 'node:fs'
import { posix } from 'node:path'
import { STEP_BY_STEP } from '../migrations.ts'
import type { Blueprint } from './blueprint.ts'
import type { Checkout } from './checkout.ts'
import { gist, runTool } from './tools.ts'

const BREAKPOINT = '--> statement-breakpoint'

/** The table, the column and its expression. */
const ADDS_GENERATED = /^(ALTER TABLE \S+) ADD COLUMN (\S+) .*GENERATED ALWAYS AS (.*) STORED;$/s
const NEEDS_THE_REST = /ADD CONSTRAINT .* FOREIGN KEY|SET EXPRESSION/
const LOSES_DATA = /DROP TABLE|DROP COLUMN|SET DATA TYPE/
const NEEDS_VALUES = /ADD COLUMN .* NOT NULL|SET NOT NULL/

const BY_HAND =
  'Make that change in the table file, run `npx drizzle-kit generate`, and then run this again.'

type Migration = NonNullable<Blueprint['migration']>

/**
 * Has drizzle-kit write the table's migration, and returns the paths of those that it needed.
 * `npm start` applies migrations unasked, so one that could lose data is left for a person to write.
 */
export function writeMigrations(
  blueprint: Blueprint,
  { table, name, folder }: Migration,
): string[] {
  const { checkout, notes, parentKeys } = blueprint
  const keysPath =
    parentKeys.length > 0 &&
    generate(checkout, folder, ['--custom', '--name', `index_parents_of_${table}`])
  const path = generate(checkout, folder, ['--name', name])
  if (path === undefined) return []

  const sql = checkout.read(path)
  const statements = sql.split(BREAKPOINT).map((statement) => statement.trim())
  const keys = statements.filter((one) => parentKeys.some((key) => one.includes(`"${key}"`)))
  const own = statements.filter((one) => !keys.includes(one))
  checkStatements(own, table)

  // A parent has rows already, so its index is built first, and without blocking its writers.
  if (keysPath) writeFileSync(checkout.locate(keysPath), `${STEP_BY_STEP}\n${joined(keys)}`)
  writeFileSync(checkout.locate(path), joined(inWorkingOrder(keepingGeneratedColumns(own))))

  if (NEEDS_VALUES.test(sql)) {
    notes.push(`${path} makes a column required. If ${table} has rows, give them a value in it.`)
  }
  notes.push('The next npm start or npm run deploy applies the migration.')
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
  const last = statements.filter((one) => NEEDS_THE_REST.test(one))
  return [...statements.filter((one) => !last.includes(one)), ...last]
}

function joined(statements: readonly string[]): string {
  return `${statements.join(`\n${BREAKPOINT}\n`)}\n`
}

function checkStatements(statements: readonly string[], table: string): void {
  const ours = new RegExp(`"${table}(_\\w+_index)?"`)

  const lossy = statements.find((statement) => LOSES_DATA.test(statement))
  if (lossy) throw new Error(`The migration could lose data: ${lossy} ${BY_HAND}`)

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
