import { readdirSync } from 'node:fs'
import { posix } from 'node:path'
import type { Blueprint } from './blueprint.ts'
import type { Checkout } from './checkout.ts'
import { gist, runTool } from './tools.ts'

const LOSES_DATA = /DROP TABLE|DROP COLUMN|SET DATA TYPE/
const NEEDS_VALUES = /ADD COLUMN .* NOT NULL|SET NOT NULL/

const BY_HAND =
  'Make that change in the table file, run `npx drizzle-kit generate`, and then run this again.'

/**
 * Has drizzle-kit write the table's migration, and returns its path, if it needed one. `npm start`
 * applies migrations unasked, so one that could lose data is left for a person to write.
 */
export function writeMigration(
  { checkout, notes }: Blueprint,
  { table, name, folder }: NonNullable<Blueprint['migration']>,
): string | undefined {
  const before = migrationsIn(checkout, folder)
  const output = runTool(checkout, 'drizzle-kit', ['generate', '--name', name])
  const path = migrationsIn(checkout, folder).find((found) => !before.includes(found))

  // drizzle-kit exits with 0 even when it fails, so only a new file or its own words count.
  if (path === undefined) {
    if (output.includes('No schema changes')) return undefined
    if (!output.includes('Interactive prompts'))
      throw new Error(`drizzle-kit failed: ${gist(output)}`)
    throw new Error(`A column or table would be renamed or dropped, with its data. ${BY_HAND}`)
  }

  const sql = checkout.read(path)
  checkStatements(sql, table)

  if (NEEDS_VALUES.test(sql)) {
    notes.push(`${path} makes a column required. If ${table} has rows, give them a value in it.`)
  }
  notes.push('The next npm start or npm run deploy applies the migration.')
  return path
}

function checkStatements(sql: string, table: string): void {
  const statements = sql.split('--> statement-breakpoint').map((statement) => statement.trim())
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
