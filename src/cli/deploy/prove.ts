import { setTimeout as sleep } from 'node:timers/promises'
import { ApiClient } from '../client/api-client.ts'
import { describeError } from '../describe-error.ts'
import { examine } from '../operator/examine.ts'
import { askStatus } from '../operator/findings.ts'

/** A new version, and above all a new address, takes a moment to reach every data centre. */
const TRIES = 20
const PAUSE_MS = 3000

/** Wrangler writes a line of JSON for each thing that it did. A route with a wildcard is no address. */
export function addressInReport(report: string): string | undefined {
  const entries = report
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
  const targets: string[] = entries.findLast(({ type }) => type === 'deploy')?.targets ?? []

  const domains = targets.flatMap((target) => /^(\S+) \(custom domain/.exec(target)?.[1] ?? [])
  return (
    targets.find((target) => /^https?:\/\//.test(target)) ?? (domains[0] && `https://${domains[0]}`)
  )
}

/** Runs `fstop doctor` on what was just deployed, if that can be done. */
export async function proveDeployment(
  url: string | undefined,
  token: string | undefined,
): Promise<void> {
  if (!token)
    return console.log('Deployed. With ADMIN_TOKEN set, `fstop doctor` would now prove it.')
  if (!url) return console.log('Deployed. Prove it with `fstop doctor --url URL`.')

  const api = new ApiClient({ url, token })
  for (let tries = 1; tries < TRIES && !(await askStatus(api)).body.data; tries++) {
    if (tries === 1) console.log(`Waiting for ${url} to answer.`)
    await sleep(PAUSE_MS)
  }

  await examine({ url, token }).catch((cause: unknown) => {
    throw new Error(`The Worker is deployed, but ${describeError(cause)}`, { cause })
  })
}
