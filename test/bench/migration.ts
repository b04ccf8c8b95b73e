// Migrates a million photos from the schema of the last release, while a user goes on writing.
// `npm run bench:migration -- 1` starts from version 1.
// Exits with 1 if one of those calls fails, or waits for more than three seconds.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'
import { migrate } from '../../src/cli/migrations.ts'
import { RELEASES, readBaseline } from '../released/releases.ts'
import { createDatabase, firstMigrations } from '../support/cluster.ts'
import { ownersNamed, seedInBulk, seedPhotos } from './harness/photos.ts'
import { describeMachine } from './harness/report.ts'
import { millisecondsOf } from './harness/sampling.ts'
import { withStack } from './harness/stack.ts'

const ALLOWED_WAIT_MS = 3000

const version = Number(process.argv[2] ?? RELEASES.length)
const release = RELEASES[version - 1] ?? assert.fail(`There is no version ${process.argv[2]}.`)

/** An upload and an edit, with the lock that the Worker takes. */
const WRITE = `begin;
  select from users where id = 'user-0' for no key update;
  insert into photos (id, owner_id, path, type, size, sha256, caption)
  values (uuidv7(), 'user-0', '', 'image/jpeg', 1, gen_random_uuid(), 'Während');
  update photos set caption = 'Edited' where id =
    (select id from photos where owner_id = 'user-0' order by random() limit 1);
  commit`

const OTHERS_FEEDS = "select sum(last_change) from users where id <> 'user-0'"

await withStack(async ({ postgres, folder, defer }) => {
  const { url } = await createDatabase(postgres.url)
  const pool = new pg.Pool({ connectionString: url })
  defer(() => pool.end())
  const sql = async (text, params) => (await pool.query(text, params)).rows

  const released = readBaseline(release, 'stored').migrations.length
  await migrate(url, await firstMigrations(released, join(folder, 'drizzle')))
  await seedInBulk(sql, () => seedPhotos(sql, ownersNamed('user', 1000), 1000))
  const feedsBefore = await sql(OTHERS_FEEDS)

  const migrating = millisecondsOf(() => migrate(url))
  const waits = []
  do waits.push(await millisecondsOf(() => sql(WRITE)))
  while (!(await Promise.race([migrating, sleep(20)])))

  const unfilled = 'select from photos where caption__folded is distinct from fold_text(caption)'
  assert.deepEqual(await sql(unfilled), [])
  assert.deepEqual(await sql(OTHERS_FEEDS), feedsBefore)

  const longest = Math.max(...waits)
  console.log(describeMachine())
  console.log(
    `A million photos were migrated from version ${version} in ${Math.round((await migrating) / 1000)} s.`,
  )
  console.log(`The slowest of ${waits.length} writes meanwhile took ${Math.round(longest)} ms.`)
  process.exitCode = longest <= ALLOWED_WAIT_MS ? 0 : 1
})
