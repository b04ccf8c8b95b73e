// The image store on its own in workerd, with a deadline short enough for a test to wait out.

import { RequestReader } from '../../src/http/body/request-reader.ts'
import { ImageStore } from '../../src/media/store/image-store.ts'
import { digestOf } from '../../src/media/store/sha256.ts'
import { uploadBody } from '../../src/photos/upload/upload-request.ts'
import { memoryBudget } from '../../src/turn-taking/memory-budget.ts'

async function* failingAfter(chunks, limit) {
  let length = 0
  for await (const chunk of chunks) {
    length += chunk.length
    if (length > limit) throw Object.assign(new Error('From the chunks'), { code: 'chunks' })
    yield chunk
  }
}

function act(store, body, method, argument) {
  if (method === 'digest') return digestOf(body.chunks())
  if (method === 'describe') return store.reader.describe(argument, 'thumbnail')
  if (method === 'listOriginals') return store.originals.list(argument)
  if (method in store.marks) return store.marks[method](argument)
  if (method !== 'put') return store[method](argument)

  const { id, failAfter, refuse, maxLength = body.length } = argument
  return store.originals.store(id, failingAfter(body.chunks(), failAfter), {
    maxLength,
    provenance: { owner: 'ann' },
    details: () => ({}),
    accept(image) {
      if (refuse) throw Object.assign(new Error(JSON.stringify(image)), { code: 'refused' })
    },
  })
}

export default {
  async fetch(request, env) {
    const { pathname, searchParams } = new URL(request.url)
    const timeoutMs = Number(searchParams.get('timeoutMs'))
    const memory = memoryBudget(timeoutMs)
    const store = new ImageStore({ bucket: env.PHOTOS, images: env.IMAGES, timeoutMs, memory })

    const reader = new RequestReader(request, { timeoutMs: 60_000 })
    const body = uploadBody(request, reader)
    const hasImage = pathname === '/put' || pathname === '/digest'
    const argument = hasImage ? JSON.parse(searchParams.get('argument')) : await request.json()

    try {
      return Response.json({ value: await act(store, body, pathname.slice(1), argument) })
    } catch ({ code, service, message }) {
      await reader.discard(Number.POSITIVE_INFINITY)
      return Response.json({ error: { code, service, message } })
    }
  },
}
