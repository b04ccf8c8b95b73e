import { migrate, readMigrations } from '../../src/cli/migrations.ts'
import { firstMigrations } from './cluster.ts'
import { tempFolder } from './shared.ts'

/** Applies the migrations that come before the one with this name, such as `pairs_and_covers`. */
export async function migrateUntil(
  databaseUrl: string,
  name: string,
  { isIncluded = false } = {},
): Promise<void> {
  const place = readMigrations().findIndex((one) => one.name.replace(/^\d+_/, '') === name)
  if (place < 0) throw new Error(`No migration is named ${name}`)

  const count = isIncluded ? place + 1 : place
  await migrate(databaseUrl, await firstMigrations(count, await tempFolder()))
}
