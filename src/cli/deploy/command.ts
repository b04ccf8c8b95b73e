import type { Command } from 'commander'
import type { DeployOptions } from './run.ts'

export function registerDeploy(program: Command): void {
  program
    .command('deploy')
    .description('check the settings, migrate the database, deploy the Worker, and run the doctor')
    .option('--settings <file>', 'read NAME=value lines from a file instead of the environment')
    .option('--config <file>', "the Worker's configuration", 'wrangler.toml')
    .option(
      '--url <url>',
      "the Worker's address, for the check at the end (default: as wrangler says)",
    )
    .option('--dry-run', 'check the settings and build, but change nothing')
    .action(async (options: DeployOptions) => (await import('./run.ts')).deploy(options))
}
