// Runs the step `storeBytes` on an upload that is no request: the objects under `pieces/`, in order.

import { ImageStore } from '../../src/media/store/image-store.ts'
import { storeBytes } from '../../src/photos/upload/create-photo.ts'
import { memoryBudget } from '../../src/turn-taking/memory-budget.ts'

export default {
  async fetch(_request, { PHOTOS: bucket, IMAGES }) {
    const { objects } = await bucket.list({ prefix: 'pieces/' })
    const body = {
      length: objects.reduce((total, { size }) => total + size, 0),
      overhead: 0,
      fields: () => [],
      async *chunks() {
        for (const { key } of objects) yield await (await bucket.get(key)).bytes()
      },
    }
    const destination = {
      images: new ImageStore({
        bucket,
        images: IMAGES,
        timeoutMs: 10_000,
        memory: memoryBudget(10_000),
      }),
      plan: {
        maxPhotoBytes: body.length,
        maxVideoBytes: null,
        quota: { photos: null, bytes: null },
      },
    }

    const upload = { body, fields: [['caption', 'In pieces']] }
    const admitted = { usage: { photos: 0, bytes: 0 }, provenance: { owner: 'ann' } }
    return Response.json(await storeBytes(upload, admitted, destination))
  },
}
