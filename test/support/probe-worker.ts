import { neon, neonConfig } from '@neondatabase/serverless'
import { Redis } from '@upstash/redis/cloudflare'

/** A Worker that touches one service a route, for the harness's own tests. */
const routes = {
  '/now': () => [Date.now(), Date.parse(new Date().toISOString())],
  '/log': () => console.error(JSON.stringify({ event: 'probed' })),
  '/setting': (env) => env.PLANS ?? null,
  '/flood': async (env) => (await env.FLOOD_GUARD.limit({ key: 'one' })).success,
  '/put': async (env, key) => (await env.PHOTOS.put(key, 'bytes')).size,
  '/head': async (env, key) => (await env.PHOTOS.head(key)) !== null,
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
  '/work-after-answer': (env, key, _request, context) => context.waitUntil(work(env, key)),
  '/work-before-answer': (env, key, _request, context) => {
    const working = work(env, key)
    context.waitUntil(working)
    return working
  },
  '/working': () => Object.keys(beats).filter((key) => Date.now() - beats[key] < 200),
}

/** When each `work` last showed that its request is alive. */
const beats = {}

/** Waits for Postgres, writes to R2, and then writes to Redis whatever happened. */
async function work(env, key) {
  beats[key] = Date.now()
  setInterval(() => Object.assign(beats, { [key]: Date.now() }), 10)
  try {
    await routes['/sql'](env)
    await routes['/put'](env, key)
  } finally {
    await routes['/redis'](env, key)
  }
}

export default {
  async fetch(request, env, context) {
    const { pathname, search } = new URL(request.url)
    try {
      const value = await routes[pathname](env, search.slice(1), request, context)
      return Response.json({ value })
    } catch ({ message, code }) {
      return Response.json({ error: message, code })
    }
  },
  scheduled(_controller, env, context) {
    context.waitUntil(env.PHOTOS.put('swept', ''))
  },
}
