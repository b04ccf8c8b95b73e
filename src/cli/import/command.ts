import { statSync } from 'node:fs'
import type { Command } from 'commander'
import { serverAsUser, type UserOptions, withUserOptions } from '../client/server.ts'
import { runTransfer } from '../client/transfer.ts'
import type { ImportOutcome } from './importer.ts'

export function registerImport(program: Command): void {
  withUserOptions(program.command('import'))
    .description('upload the photos in a folder and those below it, less those already known')
    .argument('<dir>', 'the folder')
    .addHelpText(
      'after',
      '\nThe exit code is 0 only if every photo arrived. Run it again to go on.',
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
