import { randomBytes } from 'node:crypto'
import { cp, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import pg from 'pg'
import { migrate } from '../../src/cli/migrations.ts'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { startPostgres } from '../../src/cli/stack/postgres.ts'

/** A Postgres server for tests, which trades surviving a power cut for speed. */
export async function startCluster(folder: string) {
  const postgres = await startPostgres({
    folder,
    password: randomBytes(16).toString('hex'),
    settings: { fsync: 'off', max_connections: '300' },
  })

  async function createTemplate() {
    const { name, url } = await createDatabase(postgres.url)
    await migrate(url)
    return name
  }

  return { ...postgres, folder, createTemplate }
}

export async function createDatabase(serverUrl: string, template = 'template0') {
  const name = `test_${randomBytes(8).toString('hex')}`
  const client = new pg.Client(serverUrl)

  await client.connect()
  await client.query(`create database ${name} template ${template}`).finally(() => client.end())

  return { name, url: serverUrl.replace('/postgres?', `/${name}?`) }
}

/** Copies drizzle/ to `folder`, with a journal that stops after `count` migrations. */
export async function firstMigrations(count: number, folder: string) {
  const journalFile = join(folder, 'meta/_journal.json')
  await cp(join(PACKAGE_ROOT, 'drizzle'), folder, { recursive: true })

  const journal = JSON.parse(await readFile(journalFile, 'utf8'))
  const entries = journal.entries.slice(0, count)
  await writeFile(journalFile, JSON.stringify({ ...journal, entries }))
  return folder
}
