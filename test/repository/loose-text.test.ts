import { generateDrizzleJson, generateMigration } from 'drizzle-kit/api'
import { sql } from 'drizzle-orm'
import { pgTable, text } from 'drizzle-orm/pg-core'
import * as fc from 'fast-check'
import { beforeAll, describe, expect, test } from 'vitest'
import { albumModel } from '../../src/albums/album-model.ts'
import { migrate } from '../../src/cli/migrations.ts'
import { CrudRepository, defineModel } from '../../src/index.ts'
import { foldedText, loosen } from '../../src/repository/drizzle/folded-text.ts'
import { loosenText } from '../../src/repository/loose-text.ts'
import { plainText, tagKey } from '../../src/repository/text.ts'
import { useDatabase } from '../support/database.ts'
import { migrateUntil } from '../support/earlier-schema.ts'
import { drizzleStore, memoryStores, openModel, photoValues } from './stores.ts'
import { createTables, ownColumns, storesOn } from './strangers.ts'

const SEED = 20_261_224

const columns = () => ({ ...ownColumns(), body: text('body'), tags: text('tags').array() })
const modelOf = (table) =>
  defineModel({
    name: 'note',
    table,
    fillable: ['body', 'tags'],
    searchable: { body: 'like' },
    sortable: ['createdAt'],
  })

/** As the generator writes a table, and as version 1 or a stranger did. */
const folded = foldedText({ searched: ['body'], sorted: ['body'] })
const generated = pgTable('generated', { ...columns(), ...folded.columns }, () =>
  folded.indexes('generated'),
)
const unfolded = pgTable('unfolded', columns())

describe('a search and a tag', () => {
  const [own, strangers] = [useDatabase(), useDatabase({ migrated: false })]
  beforeAll(() => createTables(strangers, { unfolded }))

  /** What is typed, and what is stored. */
  const ALIKE = [
    ['كتاب', 'كِتاب'],
    ['احمد', 'أحمد'],
    ['امنه', 'آمنة'],
    ['جميل', 'جمـــيل'],
    ['علي', 'علی'],
    ['2024', '٢٠٢٤'],
    ['میخواهم', 'می\u200cخواهم'],
    ['שלום', 'שָׁלוֹם'],
    ['תל-אביב', 'תל־אביב'],
    ['елка', 'Ёлка'],
    ['замок', 'за\u0301мок'],
    ['ﾀﾜｰ', 'タワー'],
    ['ｶﾞｲﾄﾞ', 'ガイド'],
    ['２０２４', '2024'],
    ['ｃａｆｅ', 'Café'],
    ['５０％', '50%'],
    ['bold', '𝐁𝐨𝐥𝐝'],
    ['❤\ufe0f', '❤'],
    ['葛\u{e0100}城', '葛城'],
    ['fussball', 'Fuß\u00adball'],
  ]
  const DIFFERENT = [
    ['мои', 'мой'],
    ['かき', 'がき'],
    ['ｶｷ', 'ガキ'],
    ['カキ', 'ｶﾞｷ'],
    ['कम', 'काम'],
    ['ปา', 'ป่า'],
    ['ａ％ｚ', 'abcz'],
    ['ａ＿ｚ', 'abz'],
    ['\u064e', 'plain'],
  ]

  const photosOn = (store) => ({
    records: new CrudRepository(openModel, store),
    row: (caption, tags) => photoValues({ caption, tags }),
  })
  const stores = {
    'photos in Postgres': () => photosOn(drizzleStore(own, 'ann')),
    'photos in memory': () => photosOn(memoryStores()('ann')),
    "a table with no folded columns, in a database with only the guide's functions": () => ({
      records: storesOn(strangers).Postgres(modelOf(unfolded)),
      row: (body, tags) => ({ body, tags }),
    }),
  }

  test.each(Object.keys(stores))(
    'forgive marks and widths, but no other letter: %s',
    async (name) => {
      const { records, row } = stores[name]()

      async function finds([typed, stored]) {
        const { id } = await records.create(row(`(${stored})`, [stored]))
        const count = async (condition) =>
          (await records.findWhere({ and: [['id', '=', id], condition] })).length

        const [byWord, byTag] = await Promise.all(
          [{ words: [typed] }, ['tags', 'has', typed]].map(count),
        )
        return { typed, stored, byWord, byTag }
      }
      const bothWays = (pairs) => pairs.flatMap((pair) => [pair, pair.toReversed()])

      for (const [pairs, count] of [
        [bothWays(ALIKE), 1],
        [DIFFERENT, 0],
      ]) {
        expect(await Promise.all(pairs.map(finds))).toEqual(
          pairs.map(([typed, stored]) => ({ typed, stored, byWord: count, byTag: count })),
        )
      }
    },
  )

  test('fold any text alike in Postgres and in TypeScript', async () => {
    const BLOCKS = [
      [0x20, 0x8ff],
      [0x1e00, 0x24ff],
      [0x3000, 0x33ff],
      [0xfb00, 0xffee],
      [0x1d400, 0x1d7ff],
      [0xe00ff, 0xe01f0],
    ]
    const everyCharacter = BLOCKS.flatMap(([first, last]) =>
      Array.from({ length: last - first + 1 }, (_, at) => String.fromCodePoint(first + at)),
    )
    const mixed = fc.string({ unit: fc.constantFrom(...everyCharacter) })
    const texts = [...everyCharacter, ...(await fc.sample(mixed, { seed: SEED, numRuns: 2000 }))]

    const { rows } = await drizzleStore(own, 'ann').db.execute(sql`
      select text, tag_key(text) as key, loosen_text(plain) as stored,
        coalesce(${loosen(sql`plain`)}, plain) as computed
      from unnest(${sql.param(texts)}::text[]) text, plain_text(text) plain`)

    const differs = ({ text, key, stored, computed }) =>
      key !== tagKey(text) || stored !== loosenText(plainText(text)) || computed !== stored
    expect(rows).toHaveLength(texts.length)
    expect(rows.filter(differs)).toEqual([])
  })
})

describe('text from before the loose form', () => {
  const database = useDatabase({ migrated: false })

  const unit = fc.constantFrom(
    ...'aeZ2%_\\é\u0301ßﬁ２％ｅｶﾞﾊﾟカガか\u3099еёий\u0308\u0306كاأ\u0650\u0654ـﻻﷺשׁ\u05b8ㄱㅏ가❤\ufe0f\u200dकाำ',
  )
  const SOURCES = [
    { model: openModel, table: 'photos' },
    { model: albumModel, table: 'albums' },
    { model: modelOf(generated), table: 'generated' },
  ]

  async function store(texts) {
    const [none, wanted] = [{}, { generated }].map((schema) => generateDrizzleJson(schema))
    await database.sql((await generateMigration(none, wanted)).join(';\n'))
    await database.sql("insert into users (id) values ('ann')")

    for (const insert of [
      `photos (id, owner_id, caption, tags, sha256, path, type, size)
        select uuidv7(), 'ann', text, array[text], uuidv7(), '', '', 1`,
      "albums (id, owner_id, name) select uuidv7(), 'ann', text",
      "generated (owner_id, body) select 'ann', text",
    ]) {
      await database.sql(`insert into ${insert} from unnest($1::text[]) text`, [texts])
    }
  }

  /** The rows that release 2 finds for each term, by its own SQL. */
  async function foundByRelease(terms) {
    const patterns = terms.map(
      (term) => `%${term.replace(/^[\u0300-\u036f]+/, '').replaceAll(/[\\%_]/g, '\\$&')}%`,
    )
    const searches = [
      ...SOURCES.map(({ table }) => `${table} where _words__folded like plain_text(pattern)`),
      'photos where tags__keys @> array[plain_text(term)]',
    ].map((search) => `select id::text from ${search}`)

    return database.sql(
      `select term, array(${searches.slice(0, -1).join(' union all ')} order by 1) as "byWord",
        array(${searches.at(-1)} order by 1) as "byTag"
      from unnest($1::text[], $2::text[]) as given (term, pattern)`,
      [terms, patterns],
    )
  }

  /** The same by today's kit, in one statement. */
  async function foundToday(terms) {
    const ann = drizzleStore(database, 'ann')
    const ids = (model, condition) =>
      sql`array(select id::text from ${model.table} where ${ann.where(model, condition)})`

    const searches = terms.map((term) => {
      const byWord = SOURCES.map(({ model }) => ids(model, { words: [term] }))
      return sql`(${sql.join(byWord, sql` || `)}, ${ids(openModel, ['tags', 'has', term])})`
    })
    const { rows } = await ann.db.execute(
      sql`select * from (values ${sql.join(searches, sql`, `)}) as found ("byWord", "byTag")`,
    )
    return rows
  }

  function lost(before, now) {
    const isLost = (found, at) =>
      ['byWord', 'byTag'].some((way) => found[way].some((id) => !now[at][way].includes(id)))
    return before.filter(isLost).map(({ term }) => term)
  }

  test('is found by all that found it, during the migration and after, and then by more', async () => {
    const random = fc.array(unit, { minLength: 1, maxLength: 6 })
    const samples = await fc.sample(random, { seed: SEED, numRuns: 60 })
    const substrings = samples.flatMap((units) =>
      units.flatMap((_, start) =>
        units.slice(start).map((_, at) => units.slice(start, start + at + 1)),
      ),
    )
    const terms = ['ｶ', ...new Set(substrings.map((units) => units.join('')))]

    await migrateUntil(database.url, 'loose_text')
    await store([...samples.map((units) => units.join('')), 'ｶﾞ', 'Ёлка', 'Кот'])
    const before = await foundByRelease(terms)
    const untouched = `select xmin::text, (select last_change from users) from photos where caption = 'Кот'`
    const version = await database.sql(untouched)
    expect(before.flatMap(({ byWord }) => byWord).length).toBeGreaterThan(3 * terms.length)

    await migrateUntil(database.url, 'fill_loose_text')
    await database.sql('update photos set tags = tags where length(caption) in (2, 5)')
    expect(lost(before, await foundToday(terms))).toEqual([])
    expect(await foundToday(['елка'])).toEqual([{ byWord: [], byTag: [] }])
    const [{ last_change }] = await database.sql('select last_change from users')

    await migrateUntil(database.url, 'fill_loose_text', { isIncluded: true })
    expect(await database.sql(untouched)).toEqual([{ xmin: version[0].xmin, last_change }])

    await migrate(database.url)
    expect(lost(before, await foundToday(terms))).toEqual([])
    expect(lost(before, await foundByRelease(terms))).toEqual([])
    const [{ byWord, byTag }] = await foundToday(['елка'])
    expect({ byWord: byWord.length, byTag: byTag.length }).toEqual({ byWord: 3, byTag: 1 })
  })
})
