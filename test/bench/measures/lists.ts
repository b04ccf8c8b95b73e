import assert from 'node:assert/strict'
import { bundleWorker } from '../../support/bundle.ts'
import { copyToPlain } from '../harness/builds.ts'
import { ownersNamed, seedPhotos } from '../harness/photos.ts'
import { atLeast, comparison } from '../harness/report.ts'
import { interleave, mapValues, perSecond, race, rotation } from '../harness/sampling.ts'

const HAND_WRITTEN = 'test/bench/plain/hand-written-worker.ts'
const of = ['fstop', 'plain']

/** All that the plain build tells of a photo. It ignores this parameter. */
const PLAIN_FIELDS =
  'id;caption;filename;type;size;sha256;width;height;takenAt;takenOffset;latitude;longitude;exif;createdAt'

export async function* lists({ stack, workers }) {
  const owners = ownersNamed('reader', 100)
  await seedPhotos(stack.sql, owners, 200)
  await copyToPlain(stack.sql, owners)
  await stack.sql('vacuum analyze')

  const nextToken = rotation(await Promise.all(owners.map((owner) => stack.tokenFor(owner))))
  const reader = (client, query) => () =>
    client.expect(200, { path: `/api/photos?limit=50${query}`, token: nextToken() })
  const readers = mapValues(workers, ({ client }) => reader(client, ''))
  const filtered = mapValues(workers, ({ client }) => reader(client, `&filter=${PLAIN_FIELDS}`))

  const { client: byHand } = await stack.startWorker(await bundleWorker(stack.folder, HAND_WRITTEN))
  const call = {
    path: '/api/photos?limit=50',
    token: nextToken(),
    headers: { Host: 'example.com' },
  }
  const [own, limit] = [await workers.fstop.client.send(call), await byHand.send(call)]
  assert.deepEqual(limit.json(), own.json())

  const withLinks = { ...readers, hand: reader(byHand, '') }
  yield await pagesASecond('first pages of 50 a second, with links', withLinks, 'hand', 0.92)
  yield await pagesASecond("the same with the plain build's fields", filtered, 'plain', 0.95)

  const figures = await stack.withDelay(10, () => race(readers, { rounds: 100, warmUp: 2 }))
  yield comparison('latency of a first page of 50, 10 ms a trip', { unit: 'ms', figures, of })
}

async function pagesASecond(measure, readers, base, target) {
  for (const read of Object.values(readers)) assert.equal((await read()).json().data.length, 50)
  const rates = mapValues(readers, (read) => () => perSecond(read, { calls: 200, atOnce: 8 }))

  return comparison(measure, {
    unit: '/s',
    figures: await interleave(rates, { rounds: 11, warmUp: 3 }),
    of: ['fstop', base],
    target: atLeast(target),
  })
}
