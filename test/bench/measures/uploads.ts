import { uploadsOf } from '../harness/photos.ts'
import { atLeast, comparison } from '../harness/report.ts'
import { interleave, mapValues, perSecond, race } from '../harness/sampling.ts'
import { clearOfWindowEdge } from '../plain/window-edge.ts'

const of = ['fstop', 'plain']

const SIZES = {
  '30 kB': { upload: uploadsOf(30_000), calls: 60, target: 0.85 },
  '3 MB': { upload: uploadsOf(3_000_000), calls: 12, target: 1 },
}

/** The free plan's allowance. */
const ALLOWANCE = 10

export async function* uploads({ stack, workers }) {
  for (const [size, { upload, calls, target }] of Object.entries(SIZES)) {
    await clearOfWindowEdge(30_000)
    const senders = mapValues(workers, ({ client }) => inBackups(stack, client, upload))

    const rates = mapValues(senders, (send) => () => perSecond(send, { calls, atOnce: 4 }))
    yield comparison(`accepted ${size} uploads a second`, {
      unit: '/s',
      figures: await interleave(rates, { rounds: 11, warmUp: 3 }),
      of,
      target: atLeast(target),
    })

    yield comparison(`latency of a ${size} upload, 10 ms a trip`, {
      unit: 'ms',
      figures: await stack.withDelay(10, () => race(senders, { rounds: 50, warmUp: 2 })),
      of,
    })
  }
}

/** Each user sends all that they may, as a backup does, and then the next one begins. */
function inBackups(stack, client, upload) {
  let [sent, token] = [0, undefined]

  return async () => {
    if (sent++ % ALLOWANCE === 0) token = stack.tokenFor()
    await client.expect(201, upload(await token))
  }
}
