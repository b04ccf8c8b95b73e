import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Settings } from '../../config/settings.ts'
import { checkSettings } from '../check-settings.ts'
import { addressOf } from '../client/server.ts'
import { migrateAndReport } from '../migrate.ts'
import { pickSettings, readSettings } from '../read-settings.ts'
import { onStopRequest } from '../stop-request.ts'
import { OFFLINE_WRANGLER, wranglerScript } from '../wrangler.ts'
import { readWranglerConfig, type WranglerConfig } from '../wrangler-config.ts'
import { checkWebhookUrl } from './check-webhook-url.ts'
import { addressInReport, proveDeployment } from './prove.ts'

/** Cloudflare's limit is 5 KB. This is the smaller reading of that. */
const MAX_SETTING_BYTES = 5000

export interface DeployOptions {
  readonly config: string
  readonly settings?: string
  readonly dryRun?: boolean
  /** Where `fstop doctor` finds the Worker. By default, where wrangler says that it is. */
  readonly url?: string
}

/**
 * Each step runs only if all before it passed, and those that change nothing come first. The code
 * and its secrets go up as one version, after the schema that they need.
 */
export async function deploy(options: DeployOptions, wrangler = runWrangler): Promise<void> {
  const given = readSettings(options.settings)
  const config = readWranglerConfig(options.config)
  const vars = varsIn(config)

  const repeated = Object.keys(given).filter((name) => name in vars)
  if (repeated.length > 0) {
    throw new Error(`Set these once, not also under [vars]: ${repeated.join(', ')}`)
  }
  checkSettings({ ...vars, ...given })
  checkWebhookUrl({ ...vars, ...given }, config)

  const secrets = given.PLANS ? { ...given, PLANS: compactJson(given.PLANS) } : given
  checkSizes({ ...vars, ...secrets })

  const givenUrl = options.url && addressOf(options.url)

  const deployArgs = ['deploy', '--config', options.config]
  await wrangler([...deployArgs, '--dry-run'])
  if (options.dryRun)
    return console.log('The settings and the build are good. Nothing was changed.')

  await migrateAndReport({ ...vars, ...secrets })

  const deployedUrl = await upload(deployArgs, secrets, wrangler)

  const token = (secrets.ADMIN_TOKEN ?? vars.ADMIN_TOKEN)?.trim()
  await proveDeployment(givenUrl ?? deployedUrl, token)
}

/** Returns the Worker's address, if wrangler tells one. */
async function upload(
  args: readonly string[],
  secrets: Settings,
  wrangler: typeof runWrangler,
): Promise<string | undefined> {
  const folder = await mkdtemp(join(tmpdir(), 'fstop-deploy-'))
  const [secretsFile, reportFile] = [join(folder, 'secrets.json'), join(folder, 'report.ndjson')]

  try {
    await writeFile(secretsFile, JSON.stringify(secrets), { mode: 0o600 })
    await wrangler([...args, '--secrets-file', secretsFile], {
      WRANGLER_OUTPUT_FILE_PATH: reportFile,
    })
    return addressInReport(await readFile(reportFile, 'utf8').catch(() => ''))
  } finally {
    await rm(folder, { recursive: true })
  }
}

function compactJson(text: string): string {
  return JSON.stringify(JSON.parse(text.trim()))
}

/** Wrangler's dry run does not check this, so it would otherwise fail only after the migration. */
function checkSizes(settings: Settings): void {
  for (const [name, value] of Object.entries(settings)) {
    const bytes = Buffer.byteLength(value)
    if (bytes <= MAX_SETTING_BYTES) continue

    const cause = `${name} is ${bytes} bytes, and Cloudflare allows a setting ${MAX_SETTING_BYTES}.`
    const advice =
      'Shorten it, or make your plans the built-in ones, in src/config/default-plans.ts.'
    throw new Error(name === 'PLANS' ? `${cause} ${advice}` : cause)
  }
}

function varsIn(config: WranglerConfig): Settings {
  const vars = Object.entries(config.vars ?? {})
  const asText = (value: unknown): string =>
    typeof value === 'string' ? value : JSON.stringify(value)

  return pickSettings(Object.fromEntries(vars.map(([name, value]) => [name, asText(value)])))
}

async function runWrangler(
  args: readonly string[],
  env: Record<string, string> = {},
): Promise<void> {
  const isDryRun = args.includes('--dry-run')
  const child = spawn(process.execPath, [wranglerScript(), ...args], {
    stdio: 'inherit',
    env: { ...process.env, ...env, ...(isDryRun && OFFLINE_WRANGLER) },
  })

  // Ctrl-C must not end us before the secrets file is removed.
  if (!isDryRun) onStopRequest((signal) => child.kill(signal))

  const [status] = await once(child, 'exit')
  if (status === 0) return

  throw new Error(
    isDryRun
      ? 'The Worker does not build. Nothing was changed.'
      : 'The database is migrated, but wrangler did not deploy. It is safe to run this again.',
  )
}
