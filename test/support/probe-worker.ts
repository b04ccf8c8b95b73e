import { neon, neonConfig } from '@neondatabase/serverless'
import { Redis } from '@upstash/redis/cloudflare'

/** A Worker that touches one service a route, for the harness's own tests. */
const routes = {
  '/now': () => [Date.now(), Date.parse(new Date().toISOString())],
  '/log': () => console.error(JSON.stringify({ event: 'probed' })),
  '/setting': (env) => env.PLANS ?? null,
  '/flood': async (env) => (await env.FLOOD_GUARD.limit({ key: 'one' })).success,
  '/put': async (env, key) => (await env.PHOTOS.put(key, 'bytes')).size,
  '/redis': (env, key) => Redis.fromEnv(env, { retry: false }).incr(key),
  '/sql': (env) => {
    neonConfig.fetchEndpoint = env.NEON_HTTP_ENDPOINT
    return neon(env.DATABASE_URL)`select 1 as one`
  },
  '/multipart': async (env, key) => {
    const upload = await env.PHOTOS.createMultipartUpload(key)
    return (await upload.complete([await upload.uploadPart(1, 'bytes')])).size
  },
  '/resize': async (env, _key, request) => {
    const image = env.IMAGES.input(request.body).transform({ width: 4 })
    return (await image.output({ format: 'image/webp' })).contentType()
  },
}

export default {
  async fetch(request, env) {
    const { pathname, search } = new URL(request.url)
    try {
      return Response.json({ value: await routes[pathname](env, search.slice(1), request) })
    } catch ({ message, code }) {
      return Response.json({ error: message, code })
    }
  },
  scheduled(_controller, env, context) {
    context.waitUntil(env.PHOTOS.put('swept', ''))
  },
}
