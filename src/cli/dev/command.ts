import { type Command, InvalidArgumentError } from 'commander'
import { dataOption } from '../local-stack.ts'
import type { DevOptions } from './run.ts'

export function registerDev(program: Command): void {
  program
    .command('dev')
    .description('run the Worker on this machine, with its own Postgres, Redis and R2')
    .option('--port <port>', 'the port to listen on, or 0 for any free one', parsePort, 8787)
    .addOption(dataOption())
    .option('--plans <file>', 'a JSON file that replaces the built-in plans')
    .option('--external', 'use the database or Redis that the environment names')
    .action(async (options: DevOptions) => (await import('./run.ts')).runDev(options))
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text)

  throw new InvalidArgumentError('A port is a whole number up to 65535.')
}
