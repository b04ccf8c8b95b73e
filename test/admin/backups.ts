// Ways to take a test's database back in time, while its bucket goes on.
import { execFile } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { rm } from 'node:fs/promises'
import { promisify } from 'node:util'
import pg from 'pg'
import { operatorOf } from '../support/api.ts'
import { fstop } from '../support/cli.ts'

/** As `pg_dump` does. Returns the function that loads the rows back into the same database. */
export async function dump(worker, { except = '' } = {}) {
  const tables = await worker.sql(
    "select tablename from pg_tables where schemaname = 'public' and tablename <> $1",
    [except],
  )
  const saved = []
  for (const { tablename } of tables) {
    const [{ rows }] = await worker.sql(
      `select coalesce(json_agg(t), '[]')::text as rows from "${tablename}" t`,
    )
    saved.push([tablename, rows])
  }

  return async function restore() {
    const client = new pg.Client(worker.database.url)
    await client.connect()
    await client.query('begin; set local session_replication_role = replica')
    for (const [table, rows] of saved) {
      await client.query(`delete from "${table}"`)
      await client.query(
        `insert into "${table}" select * from json_populate_recordset(null::"${table}", $1)`,
        [rows],
      )
    }
    await client.query('commit').finally(() => client.end())
  }
}

/** Copies the files of a stopped server, which leaves no trace in the database. It needs `ownServer`. */
export async function copyFiles({ database: { postgres } }) {
  const whileStopped = async (work) => {
    await postgres.stop()
    await work()
    await postgres.start()
  }
  const copy = (from, to) => promisify(execFile)('cp', ['-a', from, to])
  const backup = `${postgres.folder}-${randomUUID()}`

  await whileStopped(() => copy(postgres.folder, backup))
  return () =>
    whileStopped(() =>
      rm(postgres.folder, { recursive: true }).then(() => copy(backup, postgres.folder)),
    )
}

/** Runs one of the operator's commands on the Worker. */
export function asOperator(worker, args, input = '') {
  return fstop([...args, '--url', worker.url], { ADMIN_TOKEN: worker.vars.ADMIN_TOKEN }, input)
}

/** Recovers through the route, which is quicker than starting the command. Gives the summed counts. */
export async function recoverAll(worker, request = {}) {
  const totals = { kept: [] }

  for (let step = {}; !step.done; ) {
    const answer = await operatorOf(worker).post('/admin/recover', {
      ...request,
      cursor: step.cursor,
    })
    if (!answer.data) throw new Error(JSON.stringify(answer.body))

    step = answer.data
    totals.kept.push(...step.kept)
    for (const [name, count] of Object.entries(step.counts))
      totals[name] = (totals[name] ?? 0) + count
  }
  return totals
}
