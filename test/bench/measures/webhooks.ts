// How soon the app's back end hears of an upload at real distances, and what that costs the phone.
import { setTimeout as sleep } from 'node:timers/promises'
import { FAR } from '../../support/far.ts'
import { startReceiver } from '../../support/receiver.ts'
import { ownersNamed, uploadsOf } from '../harness/photos.ts'
import { comparison, within } from '../harness/report.ts'
import { interleave, millisecondsOf, perSecond, rotation, spread } from '../harness/sampling.ts'

const HEARD_WITHIN_MS = 2000
const BACKUP = 1000
const [smallPhoto, photo] = [uploadsOf(2000), uploadsOf(1_000_000)]

export async function* webhooks({ stack, bundles }) {
  const [working, hanging] = [await startReceiver(), await startReceiver()]
  hanging.intercept = () => {}
  for (const { stop } of [working, hanging]) stack.defer(stop)

  async function deploy(settings, profile) {
    const { vars } = await stack.addDatabase()
    return stack.startWorker(bundles.fstop, { vars: { ...vars, ...settings }, profile })
  }

  const heard = await deploy(working.vars, FAR)
  yield await timeToHear(stack, heard, working)
  await heard.stop()

  const workers = { without: await deploy({}, FAR), hanging: await deploy(hanging.vars, FAR) }
  yield await latencies(stack, workers, hanging)
  for (const worker of Object.values(workers)) await worker.stop()

  // Without the distances, since 1,000 uploads would take minutes there.
  const near = await deploy({ ...working.vars, PLANS: '{"free":{}}' })
  yield* messageCounts(stack, near, working)
  await near.stop()
}

async function timeToHear(stack, worker, receiver) {
  const [phone, token] = [await worker.addPhone(), await stack.tokenFor('ann', 'pro')]
  const samples = []

  for (let sent = 1; sent <= 15; sent++) {
    await phone.expect(201, photo(token))
    // The 201 left the Worker half a round trip ago.
    const heard = () => receiver.until(() => receiver.copyOf('ann').length === sent)
    samples.push((await millisecondsOf(heard)) + FAR.roundTripMs / 2)
  }

  const figures = { ...spread(samples), slowest: Math.max(...samples) }
  return {
    measure: "webhooks: from an upload's 201 to its message, in far",
    outcome: `${Math.round(figures.median)} ms, and ${Math.round(figures.slowest)} ms at most`,
    target: `within ${HEARD_WITHIN_MS} ms`,
    met: figures.slowest <= HEARD_WITHIN_MS,
    figures,
  }
}

/** Ten users take turns, so some uploads start a message that hangs, and others find one hanging. */
async function latencies(stack, workers, receiver) {
  const tokens = await Promise.all(ownersNamed('user', 10).map((id) => stack.tokenFor(id, 'pro')))
  async function samplerFor(worker) {
    const [phone, nextToken] = [await worker.addPhone(), rotation(tokens)]
    return () => millisecondsOf(() => phone.expect(201, photo(nextToken())))
  }

  const samplers = {
    'no webhooks': await samplerFor(workers.without),
    'a hanging receiver': await samplerFor(workers.hanging),
  }
  const figures = await interleave(samplers, { rounds: 25, warmUp: 2 })
  if (receiver.tries.length === 0) throw new Error('No message reached the hanging receiver.')

  return comparison('webhooks: a 1 MB upload in far', {
    unit: 'ms',
    figures,
    of: ['a hanging receiver', 'no webhooks'],
    target: within(1.05),
  })
}

async function* messageCounts(stack, { client }, receiver) {
  const token = await stack.tokenFor('bob')

  async function count(measure, most, write, isHeard) {
    receiver.forget()
    await write()
    await receiver.until(() => receiver.copyOf('bob').filter(isHeard).length === BACKUP)
    // Any message too many would come now.
    await sleep(HEARD_WITHIN_MS)

    const { length } = receiver.tries
    return { measure, outcome: `${length}`, target: `at most ${most}`, met: length <= most }
  }

  const upload = () => client.expect(201, smallPhoto(token))
  const backUp = () => perSecond(upload, { calls: BACKUP, atOnce: 4 })
  yield await count('webhooks: messages for 1,000 uploads', BACKUP, backUp, ({ id }) => id)

  const json = { action: 'trash', ids: receiver.copyOf('bob').map(({ id }) => id) }
  const trash = () => client.expect(200, { method: 'POST', path: '/api/photos/bulk', token, json })
  yield await count(
    'webhooks: messages for a bulk call on 1,000',
    10,
    trash,
    (one) => one.deletedAt,
  )
}
