// `npm run record:release`: builds the newest release from git, and writes its baselines.
// vitest runs it, because the Worker's harness needs that.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { RELEASES } from '../released/releases.ts'
import { takeSnapshot } from '../released/snapshot.ts'
import { surfaceOf } from '../released/surface.ts'
import { useWorker } from '../support/worker.ts'
import { checkOut } from './released-checkout.ts'
import { useRelease, VARS } from './use-release.ts'

const release = RELEASES.at(-1)
let root: string

beforeAll(async () => {
  root = (await checkOut(release)).root
})

const worker = useWorker(() => ({
  entry: join(root, 'src/worker.ts'),
  vars: VARS,
  database: { ownServer: true },
}))

function save(name: string, value: unknown, indent = 2) {
  mkdirSync(release.folder, { recursive: true })
  writeFileSync(join(release.folder, `${name}.json`), `${JSON.stringify(value, null, indent)}\n`)
}

test(`record version ${release.version} from ${release.commit}`, async () => {
  const { migrate } = await import(join(root, 'src/cli/migrations.ts'))
  await migrate(worker.database.url)

  const { held, answers } = await useRelease(worker)
  const snapshot = await takeSnapshot(worker)
  const emptyTables = Object.entries(snapshot.rows).filter(([, rows]) => rows.length === 0)
  expect(emptyTables, 'use-release.ts must leave a row in every table').toEqual([])

  const recordedAt = new Date().toISOString()
  save('stored', { commit: release.commit, recordedAt, vars: VARS, ...snapshot, held, answers })
  save('openapi', await (await worker.fetch('/openapi.json')).json(), 0)
  save('surface', await surfaceOf(root, release))

  const templates = join(root, 'src/cli/generator/templates')
  cpSync(templates, join(release.folder, 'stubs'), { recursive: true })
})
