// `ImageStore.supplyRendition` on its own in workerd: PUT /<id>/<rendition>.

import { ImageStore } from '../../src/media/store/image-store.ts'
import { memoryBudget } from '../../src/turn-taking/memory-budget.ts'

const timeoutMs = 20_000

export default {
  async fetch(request, env) {
    const [, id, rendition] = new URL(request.url).pathname.split('/')
    const memory = memoryBudget(timeoutMs)
    const store = new ImageStore({ bucket: env.PHOTOS, images: env.IMAGES, timeoutMs, memory })

    try {
      await store.supplyRendition(id, rendition, await request.bytes())
      return Response.json(null)
    } catch ({ code, message }) {
      return Response.json({ code, message })
    }
  },
}
