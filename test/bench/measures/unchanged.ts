import { copyToPlain } from '../harness/builds.ts'
import { ownersNamed, seedPhotos } from '../harness/photos.ts'
import { atLeast, comparison } from '../harness/report.ts'
import { interleave, mapValues, perSecond, rotation } from '../harness/sampling.ts'

/** A list's 304 against the plain build's list. */
export async function* unchanged({ stack, workers: { fstop, plain } }) {
  const path = '/api/photos?limit=50'
  const owners = ownersNamed('poller', 100)
  await seedPhotos(stack.sql, owners, 200)
  await copyToPlain(stack.sql, owners)
  await stack.sql('vacuum analyze')

  const calls = []
  for (const owner of owners) {
    const token = await stack.tokenFor(owner)
    const { etag } = (await fstop.client.expect(200, { path, token })).headers
    calls.push({ path, token, headers: { 'If-None-Match': etag } })
  }

  const nextCall = rotation(calls)
  const readers = {
    304: () => fstop.client.expect(304, nextCall()),
    plain: () => plain.client.expect(200, nextCall()),
  }
  const rates = mapValues(readers, (read) => () => perSecond(read, { calls: 200, atOnce: 8 }))

  yield comparison('304s a second, against first pages of 50 from the plain build', {
    unit: '/s',
    figures: await interleave(rates, { rounds: 11, warmUp: 5 }),
    of: ['304', 'plain'],
    target: atLeast(1.5),
  })
}
