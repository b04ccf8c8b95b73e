import { ownersNamed, uploadsOf } from '../harness/photos.ts'
import { atLeast, comparison } from '../harness/report.ts'
import { interleave, mapValues, perSecond, rotation } from '../harness/sampling.ts'
import { clearOfWindowEdge } from '../plain/window-edge.ts'

const USERS = 20
const ALLOWANCE = 10

const SIZES = {
  '2 kB': { upload: uploadsOf(2000), calls: 400 },
  '3 MB': { upload: uploadsOf(3_000_000), calls: 60 },
}

export async function* refusals({ stack, workers }) {
  await clearOfWindowEdge(60_000)
  const nextToken = rotation(await spentUsers(stack, workers))

  for (const [size, { upload, calls }] of Object.entries(SIZES)) {
    const broken = mapValues(workers, () => 0)

    // A refusal counts only if its connection stays whole until the client has finished.
    const rates = mapValues(workers, ({ client }, build) => async () => {
      const brokenBefore = broken[build]
      const send = () =>
        client.expect(429, upload(nextToken())).catch((error) => {
          if (!['EPIPE', 'ECONNRESET'].includes(error.code)) throw error
          broken[build]++
        })

      const rate = await perSecond(send, { calls, atOnce: 8 })
      return rate * (1 - (broken[build] - brokenBefore) / calls)
    })

    const options = { rounds: 9, warmUp: 3 }
    const result = comparison(`refused ${size} uploads a second`, {
      unit: '/s',
      figures: await interleave(rates, options),
      of: ['fstop', 'plain'],
      target: atLeast(1),
    })

    const sent = calls * (options.rounds + options.warmUp)
    const counts = Object.entries(broken).map(([build, count]) => `${build} ${count}`)
    result.details.push(`broken connections in ${sent}: ${counts.join(', ')}`)
    yield { ...result, figures: { ...result.figures, sent, broken } }
  }
}

/** The tokens of users who have no uploads left. The unguarded build shares fstop's counts. */
async function spentUsers({ tokenFor }, { fstop, plain }) {
  const tokens = await Promise.all(ownersNamed('spent', USERS).map((owner) => tokenFor(owner)))

  for (const { client } of [fstop, plain]) {
    for (let sent = 0; sent < ALLOWANCE; sent++) {
      await Promise.all(tokens.map((token) => client.expect(201, SIZES['2 kB'].upload(token))))
    }
  }
  return tokens
}
