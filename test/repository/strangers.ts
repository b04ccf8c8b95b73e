// Tables as someone else would write them: with Drizzle's own ids and times, and none of fstop's.
import { readFile } from 'node:fs/promises'
import { generateDrizzleJson, generateMigration } from 'drizzle-kit/api'
import { pgTable, text, timestamp, uuid } from 'drizzle-orm/pg-core'
import { CrudRepository, connectDatabase, DrizzleStore, MemoryStore } from '../../src/index.ts'

const time = (name) => timestamp(name, { withTimezone: true }).notNull().defaultNow()

const owners = pgTable('owners', {
  id: text('id').primaryKey(),
  createdAt: time('created_at'),
  updatedAt: time('updated_at'),
})

export const ownColumns = () => ({
  id: uuid('id').primaryKey().defaultRandom(),
  ownerId: text('owner_id').notNull(),
  createdAt: time('created_at'),
  updatedAt: time('updated_at'),
})

/** Fills an empty database with these tables and enums, and with the functions that the guide lists. */
export async function createTables(database, schema) {
  const guide = await readFile('docs/repositories.md', 'utf8')
  const functions = [...guide.matchAll(/```sql\n(.*?)```/gs)].map(([, code]) => code)

  for (const [, name, file] of guide.matchAll(/\[`(\w+_text)`\]\(\.\.\/(drizzle\/\w+\.sql)\)/g)) {
    const statements = (await readFile(file, 'utf8')).split('--> statement-breakpoint')
    functions.push(statements.find((one) => one.includes(`CREATE FUNCTION ${name}(`)))
  }

  const wanted = generateDrizzleJson({ owners, ...schema })
  const tables = await generateMigration(generateDrizzleJson({}), wanted)
  await database.sql([...functions, ...tables].join(';\n'))
}

/** For each store, a function that gives an owner's repository. The owner is new unless one is named. */
export function storesOn(database) {
  const tables = new Map()
  const connected = () =>
    connectDatabase({ url: database.url, endpoint: database.endpoint, timeoutMs: 20_000 })

  return {
    Postgres: (model, owner = crypto.randomUUID()) =>
      new CrudRepository(model, new DrizzleStore(connected(), owners, owner)),
    memory: (model, owner = crypto.randomUUID()) =>
      new CrudRepository(model, new MemoryStore(tables, owner)),
  }
}

export const sortedBy = (records, name, direction = 'asc') =>
  records.pushCriteria({ name: 'order', orderBy: [[name, direction]] })

/** Every page's rows. A cursor that does not move on fails the test, and does not hang it. */
export async function walk(records, limit) {
  const rows = []

  for (let cursor: string | null | undefined; cursor !== null; ) {
    const page = await records.paginate({ limit, cursor })
    rows.push(...page.rows)
    cursor = page.nextCursor
    if (rows.length > 100) throw new Error('The pages never end.')
  }
  return rows
}
