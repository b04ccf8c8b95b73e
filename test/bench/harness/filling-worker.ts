// fstop with one more route, which fills the bucket as uploads would, but far quicker and with no rows.
import { v7 as uuidv7 } from 'uuid'
import { originalPath } from '../../../src/media/object-paths.ts'
import { metadataFor } from '../../../src/media/store/provenance.ts'
import worker from '../../../src/worker.ts'

async function fill(request, bucket) {
  const { owner, count } = Object.fromEntries(new URL(request.url).searchParams)
  const image = await request.bytes()

  for (let made = 0; made < Number(count); made++) {
    const id = uuidv7()
    const provenance = { owner, installation: 'lost', database: 'lost' }
    await bucket.put(originalPath(id), new Blob([image, id]), {
      httpMetadata: { contentType: 'image/jpeg' },
      customMetadata: metadataFor(provenance, JSON.stringify({ filename: `${made}.jpg` })),
    })
  }
  return new Response(null, { status: 204 })
}

export default {
  fetch: (request, env, context) =>
    request.url.includes('/fill?')
      ? fill(request, env.PHOTOS)
      : worker.fetch(request, env, context),
}
