import { uploadsOf } from '../harness/photos.ts'
import { mapInTurn } from '../harness/sampling.ts'
import { clearOfWindowEdge } from '../plain/window-edge.ts'

const upload = uploadsOf(2000)

/** The most trips that each request may take. */
const ALLOWED = {
  'upload accepted': { redis: 1, sql: 2 },
  timeline: { redis: 0, sql: 1 },
  'bulk update': { redis: 1, sql: 1 },
  'upload refused': { redis: 1, sql: 0 },
  list: { redis: 0, sql: 1 },
  'list with albums': { redis: 0, sql: 1 },
  'get with albums': { redis: 0, sql: 1 },
  'image by signed link': { redis: 0, sql: 0 },
}

export async function* roundTrips({ stack, workers }) {
  const fstop = await countTrips(stack, workers.fstop.client, (photo, token) => ({
    'list with albums': { path: '/api/photos?with=albums', token },
    'get with albums': { path: `/api/photos/${photo.id}?with=albums`, token },
    timeline: { path: '/api/timeline', token },
    'bulk update': {
      method: 'POST',
      path: '/api/photos/bulk',
      token,
      json: { action: 'update', ids: [photo.id], changes: { favorite: true } },
    },
    'image by signed link': { path: photo.urls.original },
  }))

  await clearOfWindowEdge(5000)
  const plain = await countTrips(stack, workers.plain.client, () => ({}))
  const inWords = ({ redis, sql }) => `${redis} Redis, ${sql} SQL`

  for (const [request, allowed] of Object.entries(ALLOWED)) {
    yield {
      measure: `round trips, ${request}`,
      outcome: inWords(fstop[request]),
      target: `at most ${inWords(allowed)}`,
      met: fstop[request].redis <= allowed.redis && fstop[request].sql <= allowed.sql,
      details: plain[request] ? [`plain: ${inWords(plain[request])}`] : [],
      figures: { fstop: fstop[request], plain: plain[request] },
    }
  }
}

async function countTrips({ network, tokenFor }, client, moreReads) {
  async function trips(status, call) {
    network.trips = { sql: 0, redis: 0 }
    await client.expect(status, call)
    return { ...network.trips }
  }

  // The first upload also teaches Redis the script, and the eleventh is one too many.
  const token = await tokenFor()
  const { data: photo } = (await client.expect(201, upload(token))).json()
  for (let sent = 1; sent < 9; sent++) await client.expect(201, upload(token))

  const reads = { list: { path: '/api/photos', token }, ...moreReads(photo, token) }
  return {
    'upload accepted': await trips(201, upload(token)),
    'upload refused': await trips(429, upload(token)),
    ...(await mapInTurn(reads, (call) => trips(200, call))),
  }
}
