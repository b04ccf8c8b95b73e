import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Command } from 'commander'
import { printable } from '../lib/inert-text.ts'
import { registerDeploy } from './deploy/command.ts'
import { describeError } from './describe-error.ts'
import { registerDev } from './dev/command.ts'
import { registerExport } from './export/command.ts'
import { registerGenerator } from './generator/command.ts'
import { registerImport } from './import/command.ts'
import { registerLimits } from './limits.ts'
import { registerMigrate } from './migrate.ts'
import { registerDoctor } from './operator/doctor.ts'
import { registerPhotos } from './operator/photos.ts'
import { registerRecover } from './operator/recover.ts'
import { registerUsers } from './operator/users.ts'
import { PACKAGE_ROOT } from './paths.ts'
import { registerToken } from './token.ts'

const { version } = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'))

const program = new Command('fstop')
  .description('The photo back end of a mobile app, as one Cloudflare Worker')
  .version(version)

// Each command imports its heavy parts when it runs, which keeps the others quick.
registerDev(program)
registerToken(program)
registerImport(program)
registerExport(program)
registerUsers(program)
registerPhotos(program)
registerLimits(program)
registerMigrate(program)
registerDeploy(program)
registerDoctor(program)
registerRecover(program)
registerGenerator(program)

try {
  await program.parseAsync()
} catch (error) {
  // A message may quote a user's text.
  const lines = describeError(error).split(/\r?\n/).map(printable)
  console.error(`fstop: ${lines.join('\n')}`)
  process.exitCode = 1
}
