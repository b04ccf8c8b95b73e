// Measures fstop against the plain build, and says of each target whether it is met.
// A missed target is reported; an unexpected answer ends the run with an error.
import { writeFile } from 'node:fs/promises'
import { Argument, program } from 'commander'
import { hasRedisServer } from '../../src/cli/stack/redis.ts'
import { prepareBuilds } from './harness/builds.ts'
import { describeMachine, print } from './harness/report.ts'
import { mapInTurn } from './harness/sampling.ts'
import { withStack } from './harness/stack.ts'
import { far } from './measures/far.ts'
import { accuracy, limiter } from './measures/limiter.ts'
import { importing, largest, link } from './measures/link.ts'
import { lists } from './measures/lists.ts'
import { localLibrary } from './measures/local-library.ts'
import { metadata } from './measures/metadata.ts'
import { neighbours } from './measures/neighbours.ts'
import { proxy } from './measures/proxy.ts'
import { refusals } from './measures/refusals.ts'
import { release } from './measures/release.ts'
import { roundTrips } from './measures/round-trips.ts'
import { scale } from './measures/scale.ts'
import { startup } from './measures/startup.ts'
import { unchanged } from './measures/unchanged.ts'
import { uploadPage } from './measures/upload-page.ts'
import { uploads } from './measures/uploads.ts'
import { webhooks } from './measures/webhooks.ts'

/** In running order. The last three leave up to a million rows in fstop's table, and none in the plain one. */
const MEASURES = {
  trips: roundTrips,
  limiter,
  accuracy,
  proxy,
  refusals,
  lists,
  unchanged,
  uploads,
  startup,
  release,
  far,
  webhooks,
  import: importing,
  link,
  page: uploadPage,
  largest,
  library: localLibrary,
  metadata,
  scale,
  neighbours,
}

const names = Object.keys(MEASURES)
const usual = names.filter((name) => name !== 'largest')
program
  .name('npm run bench --')
  .addArgument(new Argument('[measures...]', 'the measures to run').choices(names).default(usual))
  .option('--json <file>', 'also save the figures')
  .parse()

if (!hasRedisServer()) program.error('The benchmark needs redis-server on PATH.')

const [chosen] = program.processedArgs
const machine = describeMachine()
const results = []
console.log(`${machine}\nMedians, with the 10th to the 90th percentile in brackets.\n`)

await withStack(async (stack) => {
  const bundles = await prepareBuilds(stack)
  const workers = await mapInTurn(bundles, (bundle) => stack.startWorker(bundle))

  for (const name of names.filter((name) => chosen.includes(name))) {
    for await (const result of MEASURES[name]({ stack, bundles, workers })) {
      print(result)
      results.push(result)
    }
  }
})

const targets = results.filter(({ target }) => target)
console.log(`\n${targets.filter(({ met }) => met).length} of ${targets.length} targets met.`)

const { json } = program.opts()
if (json) await writeFile(json, `${JSON.stringify({ machine, results }, null, 2)}\n`)
