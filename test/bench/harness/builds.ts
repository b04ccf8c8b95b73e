import { generateDrizzleJson, generateMigration } from 'drizzle-kit/api'
import { getTableColumns } from 'drizzle-orm'
import { bundleWorker } from '../../support/bundle.ts'
import { photos } from '../plain/table.ts'
import { mapInTurn } from './sampling.ts'

/** Targets are judged on `fstop`. `guarded` has Miniflare's slow flood guard. */
export const ENTRIES = {
  fstop: 'test/bench/harness/unguarded-worker.ts',
  plain: 'test/bench/plain/plain-worker.ts',
  guarded: 'src/worker.ts',
}

/** Bundles each build as `wrangler deploy` does, and gives the plain one its table. */
export async function prepareBuilds({ folder, sql }) {
  const statements = await generateMigration(
    generateDrizzleJson({}),
    generateDrizzleJson({ photos }),
  )
  for (const statement of statements) await sql(statement)

  return mapInTurn(ENTRIES, (entry) => bundleWorker(folder, entry))
}

/** Copies these owners' photos to the plain build's table, so that both list the same rows. */
export async function copyToPlain(sql, owners) {
  const columns = Object.values(getTableColumns(photos))
    .map(({ name }) => name)
    .join()

  await sql(
    `insert into plain_photos (${columns}) select ${columns} from photos where owner_id = any($1)`,
    [owners],
  )
}
