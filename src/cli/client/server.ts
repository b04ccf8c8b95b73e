// Which server a command talks to, and as whom.
import { type Command, Option } from 'commander'
import { DEMO_USER, dataOption, readLocalStack } from '../local-stack.ts'
import { readSettings } from '../read-settings.ts'
import { findRunningStack } from '../stack/claim.ts'
import { signToken } from '../token.ts'

export interface Server {
  readonly url: string
  readonly token: string
}

export interface UserOptions {
  readonly url?: string
  readonly token?: string
  readonly data: string
}

export interface OperatorOptions {
  readonly url?: string
  readonly settings?: string
  readonly data: string
}

const urlOption = (): Option =>
  new Option('--url <url>', "the server's address (default: the local stack)")

export function withUserOptions(command: Command): Command {
  const about = `whose photos they are (default: the local "${DEMO_USER}", on pro)`

  return command
    .addOption(urlOption())
    .addOption(new Option('--token <token>', about).env('FSTOP_TOKEN'))
    .addOption(dataOption())
}

export function withOperatorOptions(command: Command): Command {
  return command
    .addOption(urlOption())
    .option('--settings <file>', 'read ADMIN_TOKEN from a file instead of the environment')
    .addOption(dataOption())
}

/** `purpose` is for the error when there is no server: "import to". */
export async function serverAsUser(
  { url, token, data }: UserOptions,
  purpose: string,
): Promise<Server> {
  const local = readLocalStack(data)
  const base = addressOf(url ?? local.url, purpose)

  const given = token?.trim().replace(/^Bearer /i, '')
  if (given !== undefined) {
    if (!/^[\w.-]+$/.test(given)) throw new Error('--token is not a JWT. `fstop token` makes one.')
    return { url: base, token: given }
  }

  // A token that opens the local stack is never sent anywhere else.
  if (base !== local.url) throw new Error('--url needs --token as well.')
  return { url: base, token: await signToken(local.settings, DEMO_USER, { plan: 'pro' }) }
}

/** The local stack gets its own token, and any other server the one that is given. */
export function serverAsOperator({
  url,
  settings,
  data,
}: OperatorOptions): Server & { isLocal: boolean } {
  const local = findRunningStack(data)
  const base = addressOf(url ?? local?.url)
  const isLocal = local !== undefined && base === local.url

  const token = (isLocal ? local.settings : readSettings(settings))?.ADMIN_TOKEN
  if (!token) throw new Error('Set ADMIN_TOKEN as the server has it, or name its --settings file.')
  return { url: base, token: token.trim(), isLocal }
}

export function addressOf(address: string | undefined, purpose = 'ask'): string {
  if (address === undefined) {
    throw new Error(
      `No server to ${purpose}. Start the local stack, name its --data, or give --url.`,
    )
  }
  if (!/^https?:$/.test(URL.parse(address)?.protocol ?? '')) {
    throw new Error(`--url must start with https:// or http://, unlike ${address}`)
  }
  // What an app is given, and so what gets pasted here, is often the API's address.
  return address.trim().replace(/((?<!\/)\/api(\/photos|\/uploads)?)?\/*$/, '')
}
