import type { Command } from 'commander'
import { type OperatorOptions, serverAsOperator, withOperatorOptions } from '../client/server.ts'

export function registerDoctor(program: Command): void {
  withOperatorOptions(program.command('doctor'))
    .description('prove a deployment from end to end, with a throwaway user')
    .addHelpText('after', '\nThe exit code is 0 only if all is well.')
    .action(async (options: OperatorOptions) => {
      const server = serverAsOperator(options)
      await (await import('./examine.ts')).examine(server)
    })
}
