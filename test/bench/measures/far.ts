// What a user feels at real distances, and whether another ordinary user makes it worse.
import { setTimeout as sleep } from 'node:timers/promises'
import { FAR } from '../../support/far.ts'
import { ownersNamed, seedPhotos, uploadsOf } from '../harness/photos.ts'
import { comparison, within } from '../harness/report.ts'
import { mapInTurn, millisecondsOf, rotation, spread, whileRepeating } from '../harness/sampling.ts'

const PHOTO_BYTES = 3_000_000
const [smallPhoto, photo] = [uploadsOf(2000), uploadsOf(PHOTO_BYTES)]

/** Before each sample, so that nothing lingers from the one before. */
const REST_MS = 1100
/** Seven rounds in a row each start this much later in the neighbour's loop, so that the two are not in step. */
const STAGGER_MS = 300
/** How long the neighbour looks at a grid before opening the next. */
const LOOK_MS = 1500

export async function* far({ stack, bundles }) {
  const deploy = (profile) => deployment(stack, bundles.fstop, profile)

  yield* ordinaryUse(await deploy(FAR))
  yield* distantPostgres(await deploy({ ...FAR, neonMs: 80, roundTripMs: 0 }))
  yield* deletions(await deploy({ ...FAR, r2ReadMs: 150, r2WriteMs: 150 }), 15)
  yield* deletions(await deploy(FAR), 50)
}

async function* ordinaryUse({ signUp, stop }) {
  const [ann, bob] = await Promise.all([signUp('ann'), signUp('bob')])
  for (const user of [ann, bob]) {
    await Promise.all(Array.from({ length: 50 }, () => user.upload(smallPhoto)))
    await user.openGrid()
  }

  // The uploads go to other accounts, so that the grids keep thumbnails that exist.
  const [annsBackup, bobsBackup] = await Promise.all([signUp('ann-2'), signUp('bob-2')])
  const browses = () => bob.openGrid().then(() => sleep(LOOK_MS))
  const backsUp = () => bobsBackup.upload(photo)

  // A grid needs the most CPU, so it is also timed beside each of the two alone.
  for (const [activity, loop] of Object.entries({ browses, 'backs up': backsUp })) {
    const steps = () => ({ [`a grid while the other only ${activity}`]: ann.openGrid })
    yield* await aloneAndBeside({ rounds: 15, neighbour: [loop], steps })
  }

  const results = await aloneAndBeside({
    rounds: 15,
    neighbour: [browses, backsUp],
    steps: () => ({
      'a list': ann.list,
      'a grid': ann.openGrid,
      'a 3 MB upload': () => annsBackup.upload(photo),
    }),
  })
  yield* results

  const uploadMs = results.at(-1).figures.alone.median
  const linkMs = (8 * PHOTO_BYTES) / (1000 * FAR.uplinkMbps) + FAR.roundTripMs
  yield {
    measure: `far: a 3 MB upload against the ${linkMs} ms that the link needs`,
    outcome: `${(uploadMs / linkMs).toFixed(2)}×`,
    figures: { uploadMs, linkMs },
  }
  await stop()
}

/** One answer from the cache is far quicker than any from Postgres, and must change nothing. */
async function* distantPostgres({ signUp, stop }) {
  const [bob, cy] = await Promise.all([signUp('bob', 50), signUp('cy', 50)])
  for (const _ of ['computed', 'cached']) await cy.get('/api/photos/stats')

  const nextName = rotation(ownersNamed('reader', 100))
  yield* await aloneAndBeside({
    rounds: 3,
    neighbour: [bob.list],
    async steps() {
      const { list } = await signUp(nextName(), 50)
      async function listInTurn() {
        for (let made = 0; made < 15; made++) await list()
      }
      return { '15 lists in turn, with 80 ms to Postgres': listInTurn }
    },
  })
  await stop()
}

/** Any 503 ends the run. */
async function* deletions({ signUp, stop, profile }, count) {
  const bob = await signUp('bob', 50)
  const nextName = rotation(ownersNamed('tidy', 100))

  yield* await aloneAndBeside({
    rounds: count > 15 ? 1 : 3,
    neighbour: [bob.list],
    async steps() {
      const user = await signUp(nextName(), count + 50)
      const { data } = await user.get(`/api/photos?limit=${count}`)
      const deleteAll = () => Promise.all(data.map(user.deleteForGood))
      return {
        [`${count} deletes at once, with ${profile.r2WriteMs} ms to R2`]: deleteAll,
        [`the list after those ${count}`]: user.list,
      }
    },
  })
  await stop()
}

/** Times each of a user's steps, alone and while the neighbour repeats theirs, round after round. */
async function aloneAndBeside({ rounds, neighbour, steps }) {
  const samples = { alone: [], beside: [] }
  const order = Object.keys(samples)

  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 === 0 ? order : order.toReversed()) {
      const ready = await steps()
      async function timeSteps() {
        await sleep(REST_MS + (round % 7) * STAGGER_MS)
        return mapInTurn(ready, millisecondsOf)
      }
      samples[name].push(await whileRepeating(name === 'beside' ? neighbour : [], timeSteps))
    }
  }

  return Object.keys(samples.alone[0]).map((step) => {
    const spreadOf = (name) => spread(samples[name].map((times) => times[step]))
    return comparison(`far: ${step}, beside another user`, {
      unit: 'ms',
      figures: { alone: spreadOf('alone'), beside: spreadOf('beside') },
      of: ['beside', 'alone'],
      target: within(1.1),
    })
  })
}

/** A Worker with a database of its own, whose job has run once. Each of its users has a phone. */
async function deployment(stack, bundle, profile) {
  const { sql, vars } = await stack.addDatabase()
  const worker = await stack.startWorker(bundle, { vars, profile })
  await worker.scheduled()

  async function signUp(name, photos = 0) {
    if (photos > 0) await seedPhotos(sql, [name], photos)
    return userOf(await worker.addPhone(), await stack.tokenFor(name, 'pro'))
  }
  return { signUp, profile, stop: worker.stop }
}

function userOf(phone, token) {
  const get = async (path) => (await phone.expect(200, { path, token })).json()
  const list = () => get('/api/photos?limit=50')

  return {
    get,
    list,
    upload: (file) => phone.expect(201, file(token)),
    deleteForGood: ({ id }) =>
      phone.expect(204, { method: 'DELETE', path: `/api/photos/${id}?force=true`, token }),

    /** The first screen of an app: five calls at once, and then 50 thumbnails at once. */
    async openGrid() {
      const others = ['/api/timeline', '/api/albums', '/api/tags', '/api/me'].map(get)
      const [{ data }] = await Promise.all([list(), ...others])
      await Promise.all(data.map(({ urls }) => phone.expect(200, { path: urls.thumbnail })))
    },
  }
}
