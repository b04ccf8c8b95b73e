import { statSync } from 'node:fs'
import { type Command, Option } from 'commander'
import { DEMO_USER, dataOption, readLocalStack } from '../local-stack.ts'
import { onStopRequest } from '../stop-request.ts'
import { signToken } from '../token.ts'
import { Importer } from './importer.ts'
import { PhotoClient, type Server } from './photo-client.ts'
import { Progress } from './progress.ts'

interface ImportOptions {
  readonly url?: string
  readonly token?: string
  readonly data: string
}

export function registerImport(program: Command): void {
  program
    .command('import')
    .description('upload the photos in a folder and those below it, less those already known')
    .argument('<dir>', 'the folder')
    .option('--url <url>', "the server's address (default: the local stack)")
    .addOption(
      new Option(
        '--token <token>',
        `whose photos they are (default: the local "${DEMO_USER}", on pro)`,
      ).env('FSTOP_TOKEN'),
    )
    .addOption(dataOption())
    .addHelpText(
      'after',
      '\nThe exit code is 0 only if every photo arrived. Run it again to go on.',
    )
    .action(importFolder)
}

async function importFolder(folder: string, options: ImportOptions): Promise<void> {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`${folder} is not a folder.`)
  }

  const server = await serverFor(options)
  const stop = new AbortController()
  onStopRequest(() => stop.abort(new Error('Interrupted.')))

  const progress = new Progress(process.stderr)
  const client = new PhotoClient(server, progress, stop.signal)
  await new Importer(client, progress, stop).run(folder)

  console.log(progress.finish())
  stop.signal.throwIfAborted()
  if (!progress.isComplete) throw new Error('Some photos did not arrive; the lines above say why.')
}

async function serverFor({ url, token, data }: ImportOptions): Promise<Server> {
  const local = readLocalStack(data)
  const address = url ?? local.url
  if (address === undefined) {
    throw new Error(
      'No server to import to. Start the local stack, name its --data, or give --url.',
    )
  }
  if (!/^https?:$/.test(URL.parse(address)?.protocol ?? '')) {
    throw new Error(`--url must start with https:// or http://, unlike ${address}`)
  }

  const base = address.replace(/\/+$/, '')
  const given = token?.trim().replace(/^Bearer /i, '')
  if (given !== undefined) {
    if (!/^[\w.-]+$/.test(given)) throw new Error('--token is not a JWT. `fstop token` makes one.')
    return { url: base, token: given }
  }

  // A token that opens the local stack is never sent anywhere else.
  if (base !== local.url) throw new Error('--url needs --token as well.')
  return { url: base, token: await signToken(local.settings, DEMO_USER, { plan: 'pro' }) }
}
