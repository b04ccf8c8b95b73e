// The plain build, but it reads a refused body off, as it must if a phone is to hear the refusal.
import plain from './plain-worker.ts'

export default {
  async fetch(request, env, context) {
    const response = await plain.fetch(request, env, context)
    if (!response.ok && !request.bodyUsed) await request.arrayBuffer()
    return response
  },
}
