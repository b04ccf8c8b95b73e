import { bundleWorker } from '../../support/bundle.ts'
import { ownersNamed, uploadsOf } from '../harness/photos.ts'
import { atLeast, comparison } from '../harness/report.ts'
import { interleave, mapInTurn, mapValues, perSecond, rotation } from '../harness/sampling.ts'
import { clearOfWindowEdge } from '../plain/window-edge.ts'

const USERS = 20
const ALLOWANCE = 10

const SIZES = {
  '2 kB': { upload: uploadsOf(2000), calls: 400, base: 'plain', target: 0.85 },
  '3 MB': { upload: uploadsOf(3_000_000), calls: 60, base: 'draining', target: 1 },
}

export async function* refusals({ stack, workers: usual }) {
  const draining = await bundleWorker(stack.folder, 'test/bench/plain/draining-worker.ts')
  const workers = { ...usual, draining: await stack.startWorker(draining) }

  await clearOfWindowEdge(60_000)
  const nextToken = rotation(await spentUsers(stack, workers))
  const refuse = (client, upload) => isRefusedCleanly(client, upload(nextToken()))

  for (const [size, { upload, calls, base, target }] of Object.entries(SIZES)) {
    const rates = mapValues(workers, ({ client }) => async () => {
      const { rate, broken } = await burst(() => refuse(client, upload), calls)
      return rate * (1 - broken / calls)
    })

    yield comparison(`refused ${size} uploads a second`, {
      unit: '/s',
      figures: await interleave(rates, { rounds: 9, warmUp: 3 }),
      of: ['fstop', base],
      target: atLeast(target),
    })
  }

  // Too large for the sockets' buffers, so the client is still sending when it is refused.
  const large = uploadsOf(20_000_000)
  const broken = await mapInTurn(
    workers,
    async ({ client }) => (await burst(() => refuse(client, large), 40)).broken,
  )
  yield {
    measure: 'broken connections in 40 refused 20 MB uploads',
    outcome: `fstop ${broken.fstop}, plain ${broken.plain}`,
    figures: broken,
  }
}

async function burst(refuse, calls) {
  let broken = 0
  async function send() {
    if (!(await refuse())) broken++
  }

  const rate = await perSecond(send, { calls, atOnce: 8 })
  return { rate, broken }
}

/** A refusal counts only if its connection stays whole until the client has finished. */
async function isRefusedCleanly(client, call) {
  try {
    await client.expect(429, call)
    return true
  } catch (error) {
    if (['EPIPE', 'ECONNRESET'].includes(error.code)) return false
    throw error
  }
}

/** The tokens of users who have no uploads left. The variants of a build share its counts. */
async function spentUsers({ tokenFor }, { fstop, plain }) {
  const tokens = await Promise.all(ownersNamed('spent', USERS).map((owner) => tokenFor(owner)))

  for (const { client } of [fstop, plain]) {
    for (let sent = 0; sent < ALLOWANCE; sent++) {
      await Promise.all(tokens.map((token) => client.expect(201, SIZES['2 kB'].upload(token))))
    }
  }
  return tokens
}
