import { printable } from '../../lib/inert-text.ts'
import { ApiClient } from '../client/api-client.ts'
import type { Server } from '../client/server.ts'
import { readMigrations } from '../migrations.ts'
import { pingReceiver } from './check-webhook.ts'
import {
  askStatus,
  checkInstallationIn,
  checkJobIn,
  checkMigrationsIn,
  checkServicesIn,
  checkSettingsIn,
  type Finding,
} from './findings.ts'
import { TRIAL_CHECKS, tryAsUser } from './trial.ts'

const CHECK_WIDTH = 21

/** The way out when /admin/status itself fails, by its status. */
const WAYS_IN: Record<number, string> = {
  0: 'Check the address, and that the Worker is deployed.',
  401: 'Use the ADMIN_TOKEN that the Worker has.',
  404: 'Check the address, and deploy with ADMIN_TOKEN set.',
  500: "Look for `bad_settings` in the Worker's log (`npx wrangler tail`), and mend what it names.",
}

/** Prints a line for each check, and throws unless all is well. */
export async function examine(server: Server & { isLocal?: boolean }): Promise<void> {
  const unwell: string[] = []

  for await (const finding of findingsAt(server)) {
    console.log(lineFor(finding))
    if (!('ok' in finding)) unwell.push('failure' in finding ? 'failed' : 'skipped')
  }

  const failures = unwell.filter((outcome) => outcome === 'failed').length
  if (unwell.length === 0) return console.log('\nAll is well.')

  const skipped =
    unwell.length > failures ? `, and ${unwell.length - failures} could not be made` : ''
  throw new Error(`${failures} of the checks failed${skipped}.`)
}

async function* findingsAt(server: Server & { isLocal?: boolean }): AsyncGenerator<Finding> {
  const api = new ApiClient(server)
  const answer = await askStatus(api)
  const status = answer.body.data
  if (!status) {
    const wayOut = WAYS_IN[answer.status] ?? "Check the address, and the Worker's log."
    return yield {
      check: answer.status === 500 ? 'Settings' : 'Worker',
      failure: api.explain(answer),
      wayOut,
    }
  }

  yield { check: 'Worker', ok: `fstop ${status.version} at ${server.url}` }
  yield checkSettingsIn(status)
  yield* checkServicesIn(status)
  const migrations = checkMigrationsIn(status, readMigrations())
  yield migrations
  yield checkInstallationIn(status)

  // A test photo would make a stranger's bucket look like ours.
  const { database, limiter, storage, images } = status.services
  const isReady = database.ok && limiter.ok && storage.ok && 'ok' in migrations
  if (isReady && status.installation?.bucket === 'ours') {
    yield* tryAsUser(server, images.ok)
  } else {
    for (const check of Object.values(TRIAL_CHECKS)) yield { check, skipped: 'see above' }
  }
  yield checkJobIn(status, server.isLocal ?? false)
  if (status.webhooks?.enabled) yield await pingReceiver(api, status.webhooks)
}

function lineFor(finding: Finding): string {
  const line = (mark: string, text: string): string =>
    `${mark.padEnd(6)}${finding.check.padEnd(CHECK_WIDTH)}${printable(text)}`

  if ('ok' in finding) return line('ok', finding.ok)
  if ('skipped' in finding) return line('skip', finding.skipped)
  return `${line('FAIL', finding.failure)}\n${' '.repeat(6 + CHECK_WIDTH)}${finding.wayOut}`
}
