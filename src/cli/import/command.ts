import { statSync } from 'node:fs'
import type { Command } from 'commander'
import { serverAsUser, type UserOptions, withUserOptions } from '../client/server.ts'
import { runTransfer } from '../client/transfer.ts'
import type { ImportOutcome } from './importer.ts'

export function registerImport(program: Command): void {
  withUserOptions(program.command('import'))
    .description('upload the photos and videos in and below a folder, less those already known')
    .argument('<dir>', 'the folder')
    .addHelpText(
      'after',
      '\nIt reads the sidecars of fstop export and Google Takeout, and names each file of a type\n' +
        'that the server does not take. The exit code is 0 only if all the others arrived.\n' +
        'Run it again to go on.',
    )
    .action(importFolder)
}

async function importFolder(folder: string, options: UserOptions): Promise<void> {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`${folder} is not a folder.`)
  }

  const server = await serverAsUser(options, 'import to')
  const { Importer } = await import('./importer.ts')

  const isComplete = await runTransfer<ImportOutcome>(server, (transfer) =>
    new Importer(transfer).run(folder),
  )
  if (!isComplete) throw new Error('Some photos did not arrive; the lines above say why.')
}
