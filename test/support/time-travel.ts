export const HOUR = 3_600_000
export const DAY = 24 * HOUR

/**
 * Moves Postgres's clock for one test database, as `worker.setClockOffset` moves the Worker's.
 * Call it before the Worker's first query: it shadows `now()` through the search path, which only
 * new connections pick up. Returns the function that sets the offset.
 */
export async function movablePostgresClock(worker) {
  const [{ name }] = await worker.sql('select current_database() as name')
  const shifted = (clock) => `
    create function faked.${clock}() returns timestamptz language sql
    return pg_catalog.${clock}() + (select shift from faked.clock);`

  await worker.sql(`
    create schema faked;
    create table faked.clock as select interval '0' as shift;
    ${shifted('now')} ${shifted('clock_timestamp')}
    alter database "${name}" set search_path = public, faked, pg_catalog`)

  return (ms) => worker.sql(`update faked.clock set shift = $1 * interval '1 millisecond'`, [ms])
}
