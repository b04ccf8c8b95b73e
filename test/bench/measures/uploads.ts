import { uploadsOf } from '../harness/photos.ts'
import { atLeast, comparison, within } from '../harness/report.ts'
import { interleave, mapValues, perSecond, race } from '../harness/sampling.ts'

const upload = uploadsOf(3_000_000)
const of = ['fstop', 'plain']

export async function* uploads({ stack, workers }) {
  // Each upload is a new user's, so that no limit is met.
  const senders = mapValues(workers, ({ client }) => async () => {
    await client.expect(201, upload(await stack.tokenFor()))
  })

  const rates = mapValues(senders, (send) => () => perSecond(send, { calls: 12, atOnce: 4 }))
  yield comparison('accepted 3 MB uploads a second', {
    unit: '/s',
    figures: await interleave(rates, { rounds: 11, warmUp: 2 }),
    of,
    target: atLeast(1),
  })

  const figures = await stack.withDelay(10, () => race(senders, { rounds: 50, warmUp: 2 }))
  const measure = 'latency of a 3 MB upload, 10 ms a trip'
  yield comparison(measure, { unit: 'ms', figures, of, target: within(1) })
}
