// Two tables with every kind of `belongsTo` and `hasMany` between them.
import { generateDrizzleJson, generateMigration } from 'drizzle-kit/api'
import { pgTable, text, unique, uuid } from 'drizzle-orm/pg-core'
import { belongsTo, defineModel, hasMany, instant, reference } from '../../src/index.ts'
import { resourceColumns } from '../../src/schema/user-table.ts'

const columns = {
  ...resourceColumns,
  deletedAt: instant('deleted_at'),
  title: text('title').notNull(),
}

const shelves = pgTable('shelves', columns, (table) => [unique().on(table.ownerId, table.id)])

const books = pgTable(
  'books',
  {
    ...columns,
    shelfId: uuid('shelf_id').notNull(),
    homeId: uuid('home_id'),
    lenderId: uuid('lender_id'),
    prequelId: uuid('prequel_id'),
  },
  (table) => [
    unique().on(table.ownerId, table.id),
    reference(table, table.shelfId, shelves),
    reference(table, table.homeId, shelves),
    reference(table, table.lenderId, shelves, { onDelete: 'cascade' }),
    reference(table, table.prequelId, table),
  ],
)

export const shelfModel = defineModel({
  name: 'shelf',
  table: shelves,
  fillable: ['title'],
  sortable: ['title'],
  relations: { books: hasMany(books, books.shelfId) },
})

export const bookModel = defineModel({
  name: 'book',
  table: books,
  fillable: ['title', 'shelfId', 'homeId', 'lenderId', 'prequelId'],
  searchable: { title: 'like', shelfId: '=' },
  sortable: ['title'],
  relations: {
    shelf: belongsTo(shelves, books.shelfId),
    home: belongsTo(shelves, books.homeId),
    lender: belongsTo(shelves, books.lenderId),
    prequel: belongsTo(books, books.prequelId),
    sequels: hasMany(books, books.prequelId),
  },
  includable: ['shelf'],
})

/** With the SQL that drizzle-kit writes for them. */
export async function createLibraryTables(database: { sql(text: string): Promise<unknown> }) {
  const wanted = generateDrizzleJson({ shelves, books })

  for (const statement of await generateMigration(generateDrizzleJson({}), wanted)) {
    await database.sql(statement)
  }
}
