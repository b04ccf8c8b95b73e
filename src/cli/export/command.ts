import type { Command } from 'commander'
import { serverAsUser, type UserOptions, withUserOptions } from '../client/server.ts'
import { runTransfer } from '../client/transfer.ts'
import type { ExportOutcome } from './exporter.ts'

export function registerExport(program: Command): void {
  withUserOptions(program.command('export'))
    .description(
      "save a user's originals, details and albums in a form that fstop import reads back",
    )
    .argument('<dir>', 'the folder, which is made if it is missing')
    .addHelpText(
      'after',
      '\nThe exit code is 0 only if every photo was saved. Run it again to go on.',
    )
    .action(exportTo)
}

async function exportTo(folder: string, options: UserOptions): Promise<void> {
  const server = await serverAsUser(options, 'export from')
  const { Exporter } = await import('./exporter.ts')

  const isComplete = await runTransfer<ExportOutcome>(server, (transfer) =>
    new Exporter(transfer).run(folder),
  )
  if (!isComplete) throw new Error('Some photos were not saved; the lines above say why.')
}
