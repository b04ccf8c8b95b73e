// Rebuilds a lost database from a bucket of 100,000 photos, and watches the Worker's memory.
// Exits with 1 unless every photo is back, and the last tenth holds under 10% more than the first.
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { bundleWorker } from '../support/bundle.ts'
import { uniqueJpeg } from '../support/images.ts'
import { startInspected } from './harness/inspector.ts'
import { ownersNamed } from './harness/photos.ts'
import { describeMachine } from './harness/report.ts'
import { withStack } from './harness/stack.ts'

const [USERS, PHOTOS_EACH] = [200, 500]
const ADMIN_TOKEN = randomBytes(32).toString('hex')

await withStack(async (stack) => {
  const bundle = await bundleWorker(stack.folder, 'test/bench/harness/filling-worker.ts')
  const options = { vars: { ADMIN_TOKEN }, isBucketMarked: false }
  const { client, liveBytes } = await startInspected(stack, bundle, options)

  for (const owner of ownersNamed('user', USERS)) {
    const path = `/fill?owner=${owner}&count=${PHOTOS_EACH}`
    await client.expect(204, { method: 'POST', path, body: [uniqueJpeg()] })
  }

  async function recover(afterStep) {
    const startedAt = performance.now()
    for (let step = {}; !step.done; await afterStep?.(step)) {
      const json = { confirmBucket: true, cursor: step.cursor }
      const call = { method: 'POST', path: '/admin/recover', token: ADMIN_TOKEN, json }
      step = (await client.expect(200, call)).json().data
    }
    return Math.round((performance.now() - startedAt) / 1000)
  }

  const held = []
  const rebuilding = await recover(
    async ({ stage }) => stage === 'photos' && held.push(await liveBytes()),
  )
  const checking = await recover()

  const [{ photos }] = await stack.sql('select sum(photo_count)::int as photos from users')
  assert.equal(photos, USERS * PHOTOS_EACH)

  const tenth = Math.ceil(held.length / 10)
  const [first, last] = [held.slice(0, tenth), held.slice(-tenth)].map((some) => Math.max(...some))
  console.log(describeMachine())
  console.log(`${photos} photos got their rows back in ${rebuilding} s, in ${held.length} steps.`)
  console.log(
    `The isolate held ${(first / 1e6).toFixed(1)} MB in the first tenth, and ${(last / 1e6).toFixed(1)} MB in the last.`,
  )
  console.log(`A second recovery, with nothing to mend, took ${checking} s.`)
  process.exitCode = last < 1.1 * first ? 0 : 1
})
