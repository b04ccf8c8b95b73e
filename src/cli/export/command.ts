import type { Command } from 'commander'
import { ApiClient } from '../client/api-client.ts'
import { Progress } from '../client/progress.ts'
import { serverAsUser, type UserOptions, withUserOptions } from '../client/server.ts'
import { stopController } from '../stop-request.ts'
import type { ExportProgress } from './exporter.ts'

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
  const stop = stopController()
  const progress: ExportProgress = new Progress(process.stderr)
  const { Exporter } = await import('./exporter.ts')

  const summary = await new Exporter(
    new ApiClient(server, progress, stop.signal),
    progress,
    stop,
  ).run(folder)

  progress.finish()
  console.log(summary)
  stop.signal.throwIfAborted()
  if (!progress.isComplete) throw new Error('Some photos were not saved; the lines above say why.')
}
