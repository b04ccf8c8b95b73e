import type { Command } from 'commander'
import type { Settings } from '../config/settings.ts'
import { describeError } from './describe-error.ts'
import { readSettings } from './read-settings.ts'

export function registerMigrate(program: Command): void {
  program
    .command('migrate')
    .description('bring the database at DATABASE_URL up to date, while the Worker keeps serving')
    .option('--settings <file>', 'read NAME=value lines from a file instead of the environment')
    .action((options: { settings?: string }) => migrateAndReport(readSettings(options.settings)))
}

export async function migrateAndReport({ DATABASE_URL }: Settings): Promise<void> {
  if (!DATABASE_URL) throw new Error('Set DATABASE_URL to the database to migrate.')
  if (!/^postgres(ql)?:\/\//.test(DATABASE_URL)) {
    throw new Error('DATABASE_URL must start with postgresql://')
  }

  const { migrate } = await import('./migrations.ts')
  const count = await migrate(DATABASE_URL, undefined, announce).catch((cause) => {
    throw new Error(`The migration failed: ${describeError(cause)}`, { cause })
  })

  const applied = `Applied ${count} ${count === 1 ? 'migration' : 'migrations'}.`
  console.log(count === 0 ? 'The database is up to date.' : applied)
}

function announce(name: string): void {
  console.error(`Running ${name} step by step. On a large table this takes minutes.`)
}
