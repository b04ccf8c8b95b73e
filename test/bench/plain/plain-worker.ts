// The baseline: the obvious photo API on fstop's own packages, used as their docs suggest.
import { createRoute, OpenAPIHono, z } from '@hono/zod-openapi'
import { neon, neonConfig } from '@neondatabase/serverless'
import { Ratelimit } from '@upstash/ratelimit'
import { Redis } from '@upstash/redis/cloudflare'
import { desc, eq } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/neon-http'
import ExifReader from 'exifreader'
import { jwtVerify } from 'jose'
import { photos } from './table.ts'

let services: ReturnType<typeof connect> | undefined

/** Once for each isolate, so that each limiter's cache of refusals works. The rules are `free`'s. */
function connect(env) {
  neonConfig.fetchEndpoint = env.NEON_HTTP_ENDPOINT
  const redis = Redis.fromEnv(env)
  const limiter = (prefix, max, window) =>
    new Ratelimit({ redis, prefix, limiter: Ratelimit.slidingWindow(max, window) })

  return {
    db: drizzle(neon(env.DATABASE_URL)),
    secret: new TextEncoder().encode(env.JWT_SECRET),
    uploads: limiter('uploads', 10, '10 m'),
    uploadBytes: limiter('upload-bytes', 524_288_000, '1 h'),
  }
}

const app = new OpenAPIHono()

app.use('/api/*', async (c, next) => {
  services ??= connect(c.env)
  const token = c.req.header('Authorization')?.replace('Bearer ', '') ?? ''
  const verified = await jwtVerify(token, services.secret).catch(() => undefined)
  if (!verified) return c.json({ error: 'Unauthorized' }, 401)

  c.set('user', verified.payload.sub)
  await next()
})

const upload = createRoute({
  method: 'post',
  path: '/api/photos',
  request: {
    query: z.object({
      caption: z.string().max(2000).optional(),
      filename: z.string().max(255).optional(),
    }),
  },
  responses: { 201: { description: 'The photo' }, 429: { description: 'Over a limit' } },
})

app.openapi(upload, async (c) => {
  const { db, uploads, uploadBytes } = services
  const ownerId = c.get('user')
  const size = Number(c.req.header('Content-Length'))

  for (const [limiter, rate] of [
    [uploads, 1],
    [uploadBytes, size],
  ]) {
    const { success, reset } = await limiter.limit(ownerId, { rate })
    if (!success) {
      c.header('Retry-After', String(Math.ceil((reset - Date.now()) / 1000)))
      return c.json({ error: 'Too many requests' }, 429)
    }
  }

  const body = await c.req.arrayBuffer()
  const sha256 = new Uint8Array(await crypto.subtle.digest('SHA-256', body)).toHex()
  const facts = readFacts(body)

  const path = `plain/${crypto.randomUUID()}`
  await c.env.PHOTOS.put(path, body, { httpMetadata: { contentType: facts.type } })

  const row = { ...c.req.valid('query'), ...facts, ownerId, path, size, sha256 }
  const [photo] = await db.insert(photos).values(row).returning()
  return c.json({ data: photo }, 201)
})

const list = createRoute({
  method: 'get',
  path: '/api/photos',
  request: {
    query: z.object({
      limit: z.coerce.number().int().min(1).max(200).default(15),
      page: z.coerce.number().int().min(1).default(1),
    }),
  },
  responses: { 200: { description: 'A page of photos' } },
})

app.openapi(list, async (c) => {
  const { limit, page } = c.req.valid('query')
  const data = await services.db
    .select()
    .from(photos)
    .where(eq(photos.ownerId, c.get('user')))
    .orderBy(desc(photos.createdAt))
    .limit(limit)
    .offset((page - 1) * limit)

  return c.json({ data })
})

function readFacts(body) {
  const { file, exif = {}, gps } = ExifReader.load(body, { expanded: true })
  const ratio = (tag) => tag && tag.value[0] / tag.value[1]

  return {
    type: `image/${file.FileType.value}`,
    width: file['Image Width']?.value,
    height: file['Image Height']?.value,
    takenAt: exif.DateTimeOriginal?.description.replace(/^(\d+):(\d+):/, '$1-$2-'),
    takenOffset: exif.OffsetTimeOriginal?.description,
    latitude: gps?.Latitude,
    longitude: gps?.Longitude,
    make: exif.Make?.description,
    model: exif.Model?.description,
    lens: exif.LensModel?.description,
    iso: exif.ISOSpeedRatings?.value,
    fNumber: ratio(exif.FNumber),
    exposureTime: ratio(exif.ExposureTime),
    focalLength: ratio(exif.FocalLength),
    orientation: exif.Orientation?.value,
  }
}

export default app
