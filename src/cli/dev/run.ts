import { resolve } from 'node:path'
import type { Settings } from '../../config/settings.ts'
import { claimDataFolder } from '../stack/claim.ts'
import { freePort, isPortFree, LOOPBACK } from '../stack/ports.ts'
import { ensureSecrets } from '../stack/secrets.ts'
import { onStopRequest } from '../stop-request.ts'
import { namesDatabase, namesRedis, readGivenSettings } from './given-settings.ts'
import { type StackContext, startLocalDatabase, startLocalRedis } from './services.ts'
import { prepareWelcome } from './welcome.ts'
import { startWranglerDev } from './wrangler-dev.ts'

export interface DevOptions {
  readonly port: number
  readonly data: string
  readonly plans?: string
  readonly external?: boolean
}

/** Longer than in production, so that a busy laptop does not look like a Redis outage. */
const LOCAL_LIMITER_TIMEOUT_MS = '10000'

/** HEICs are decoded one at a time, at a second or two each, and a page asks for 24 at once. */
const LOCAL_STORAGE_TIMEOUT_MS = '60000'

/** Runs the local stack until it is told to stop, or fails. Either way nothing is left running. */
export async function runDev(options: DevOptions): Promise<void> {
  const given = readGivenSettings(options, process.env)
  const dataFolder = resolve(options.data)

  const stopRequest = Promise.withResolvers<'stop'>()
  onStopRequest(() => stopRequest.resolve('stop'))

  const claim = await claimDataFolder(dataFolder)
  const undoSteps: (() => unknown)[] = [claim.release]

  try {
    const port = await choosePort(options.port)
    const context: StackContext = {
      dataFolder,
      secrets: ensureSecrets(dataFolder),
      onSpawn: claim.recordChild,
      defer: (undo) => undoSteps.push(undo),
    }
    const settings = await supplySettings(context, given)

    const wrangler = await startWranglerDev(context, port, settings)
    context.defer(wrangler.stop)
    if ((await Promise.race([wrangler.ready, stopRequest.promise])) === 'stop') return

    const url = `http://${LOOPBACK}:${port}`
    claim.publish({ url, settings })
    console.log(await prepareWelcome(dataFolder, url, settings, given))

    if ((await Promise.race([wrangler.exited, stopRequest.promise])) !== 'stop') {
      throw new Error('wrangler dev ended by itself, so the stack has stopped.')
    }
  } finally {
    for (const undo of undoSteps.reverse()) await undo()
  }
}

async function choosePort(wanted: number): Promise<number> {
  if (wanted === 0) return freePort()
  if (await isPortFree(wanted)) return wanted

  throw new Error(`Port ${wanted} is already in use. Choose another with --port.`)
}

/** Adds all that the user did not give, starting the services that this takes. */
async function supplySettings(context: StackContext, given: Settings): Promise<Settings> {
  if (namesDatabase(given)) {
    console.log(
      'Using the database at DATABASE_URL as it is. `fstop migrate` brings it up to date.',
    )
  }

  return {
    JWT_SECRET: context.secrets.JWT_SECRET,
    SIGNING_SECRET: context.secrets.SIGNING_SECRET,
    ADMIN_TOKEN: context.secrets.ADMIN_TOKEN,
    ...(given.WEBHOOK_URL && { WEBHOOK_SECRET: context.secrets.WEBHOOK_SECRET }),
    LIMITER_TIMEOUT_MS: LOCAL_LIMITER_TIMEOUT_MS,
    STORAGE_TIMEOUT_MS: LOCAL_STORAGE_TIMEOUT_MS,
    ...(!namesDatabase(given) && (await startLocalDatabase(context, given))),
    ...(!namesRedis(given) && (await startLocalRedis(context))),
    ...given,
  }
}
