import { cp, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { migrate } from '../../src/cli/migrations.ts'
import { tempFolder } from './shared.ts'

/** Applies the migrations that come before the one with this name, such as `pairs_and_covers`. */
export async function migrateUntil(
  databaseUrl: string,
  name: string,
  { isIncluded = false } = {},
): Promise<void> {
  const folder = await tempFolder()
  await cp('drizzle', folder, { recursive: true })

  const journal = join(folder, 'meta/_journal.json')
  const { entries } = JSON.parse(await readFile(journal, 'utf8'))
  const end = entries.findIndex(({ tag }) => tag.replace(/^\d+_/, '') === name)
  if (end < 0) throw new Error(`No migration is named ${name}`)

  await writeFile(
    journal,
    JSON.stringify({ entries: entries.slice(0, isIncluded ? end + 1 : end) }),
  )
  await migrate(databaseUrl, folder)
}
