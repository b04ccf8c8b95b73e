import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { PACKAGE_ROOT } from '../../../src/cli/paths.ts'
import { OFFLINE_WRANGLER, wranglerScript } from '../../../src/cli/wrangler.ts'
import { configFor } from '../../support/bundle.ts'
import { ENTRIES } from '../harness/builds.ts'
import { comparison, within } from '../harness/report.ts'
import { interleave, mapInTurn, mapValues, millisecondsOf } from '../harness/sampling.ts'

const MAX_BUNDLE_KIB = 420
const of = ['fstop', 'plain']

export async function* startup({ stack, bundles }) {
  const { guarded: fstop, plain } = ENTRIES
  const checks = await mapInTurn({ fstop, plain }, (entry, build) =>
    startupCheck(entry, join(stack.folder, build)),
  )

  const sizes = await mapInTurn(checks, async (check) => (await check()).gzipKiB)
  yield {
    measure: 'bundle, minified and gzipped',
    outcome: `${sizes.fstop} KiB`,
    target: `at most ${MAX_BUNDLE_KIB} KiB`,
    met: sizes.fstop <= MAX_BUNDLE_KIB,
    details: [`plain: ${sizes.plain} KiB`],
    figures: sizes,
  }

  // Startup cannot win by putting work off, since the first request counts too.
  const samplers = mapValues(checks, (check, build) => async () => {
    return (await check()).activeMs + (await firstRequest(stack, bundles[build]))
  })
  yield comparison("startup CPU and a new isolate's first list", {
    unit: 'ms',
    figures: await interleave(samplers, { rounds: 11, warmUp: 0 }),
    of,
    target: within(1.3),
  })
}

/** Builds the entry once, and gives a function that runs `wrangler check startup` on it. */
async function startupCheck(entry, stem) {
  const [bundle, profile] = [`${stem}.bundle`, `${stem}.cpuprofile`]
  await wrangler('deploy', entry, '--dry-run', '--config', configFor(entry), '--outfile', bundle)

  return async () => {
    const output = await wrangler('check', 'startup', '--worker', bundle, '--outfile', profile)
    const [, gzipKiB, activeMs] = /gzip: ([\d.]+) KiB.*Active: ([\d.]+) ms/s.exec(output)
    return { gzipKiB: Number(gzipKiB), activeMs: Number(activeMs) }
  }
}

async function wrangler(...args) {
  const { stdout } = await promisify(execFile)(process.execPath, [wranglerScript(), ...args], {
    cwd: PACKAGE_ROOT,
    env: { ...process.env, ...OFFLINE_WRANGLER, NODE_ENV: 'production', CI: 'true' },
  })
  return stdout
}

async function firstRequest(stack, bundle) {
  const token = await stack.tokenFor()
  const { client, stop } = await stack.startWorker(bundle)

  return millisecondsOf(() => client.expect(200, { path: '/api/photos', token })).finally(stop)
}
