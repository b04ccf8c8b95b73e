// The limit for a list with links: fstop's own first page, by hand, with no framework, ORM or proxy.
// It has no deadline, flood guard, ETag or log, and takes no parameter but `limit`.
import { neon, neonConfig } from '@neondatabase/serverless'
import { base64url, jwtVerify } from 'jose'

const PAGE = `select json_build_array(id, caption, filename, favorite, tags, thumbhash, metadata,
    public, held, type, kind, motion_id, size, sha256, width, height, duration, taken_at,
    taken_offset, timeline_at, timeline_source, to_char(timeline_order, 'YYYY-MM-DD"T"HH24:MI:SS.US'),
    latitude, longitude, make, model, lens, iso, f_number, exposure_time, focal_length, orientation,
    description, preview_at, created_at, updated_at)
  from photos where owner_id = $1 and deleted_at is null and kind <> 'motion'
  order by created_at desc, id desc limit $2`

const HOUR_MS = 3_600_000
const encoder = new TextEncoder()
let services: Awaited<ReturnType<typeof connect>> | undefined

async function connect(env) {
  neonConfig.fetchEndpoint = env.NEON_HTTP_ENDPOINT
  const algorithm = { name: 'HMAC', hash: 'SHA-256' }
  const keyOf = (secret, use) =>
    crypto.subtle.importKey('raw', encoder.encode(secret), algorithm, false, [use])
  const signingKey = await keyOf(env.SIGNING_SECRET, 'sign')

  return {
    sql: neon(env.DATABASE_URL, { arrayMode: true }),
    tokenKey: await keyOf(env.JWT_SECRET, 'verify'),
    sign: async (text) =>
      new Uint8Array(await crypto.subtle.sign('HMAC', signingKey, encoder.encode(text))),
  }
}

export default {
  async fetch(request, env) {
    services ??= await connect(env)
    const token = request.headers.get('Authorization').slice('Bearer '.length)
    const { payload } = await jwtVerify(token, services.tokenKey)

    const { origin, searchParams } = new URL(request.url)
    const perPage = Number(searchParams.get('limit'))
    const rows = await services.sql.query(PAGE, [payload.sub, perPage + 1])

    const expiresMs = (Math.floor(Date.now() / HOUR_MS) + 2) * HOUR_MS
    const link = { origin, expires: expiresMs / 1000, expiresAt: new Date(expiresMs).toISOString() }
    const data = await Promise.all(rows.slice(0, perPage).map(([cells]) => present(cells, link)))

    const nextCursor = rows.length > perPage ? await cursorAfter(payload.sub, data.at(-1)) : null
    return Response.json({ data, meta: { perPage, nextCursor } })
  },
}

async function present(cells, link) {
  let at = 0
  const next = () => cells[at++]
  const instant = (text) => text && new Date(text).toISOString()

  return {
    id: next(),
    caption: next(),
    filename: next(),
    favorite: next(),
    tags: next(),
    thumbhash: next(),
    metadata: next(),
    public: next(),
    held: next(),
    type: next(),
    kind: next(),
    motionId: next(),
    size: next(),
    sha256: next(),
    width: next(),
    height: next(),
    duration: next(),
    takenAt: next(),
    takenOffset: next(),
    timelineAt: next(),
    timelineSource: next(),
    timelineOrder: next(),
    latitude: next(),
    longitude: next(),
    exif: {
      make: next(),
      model: next(),
      lens: next(),
      iso: next(),
      fNumber: next(),
      exposureTime: next(),
      focalLength: next(),
      orientation: next(),
      description: next(),
    },
    urls: await urlsOf(cells, link),
    previewAt: instant(next()),
    createdAt: instant(next()),
    updatedAt: instant(next()),
    deletedAt: null,
  }
}

async function urlsOf([id, , filename], { origin, expires, expiresAt }) {
  const mac = async (variant, name) =>
    (await services.sign(`fstop.image-link.v1\n${variant}\n${id}\n${expires}\n${name}`)).toHex()
  const url = (variant, signature) =>
    `${origin}/images/${id}/${variant}?expires=${expires}&signature=${signature}`

  const original = await mac('original', filename)
  const renditions = await mac('renditions', '')
  return {
    original: `${url('original', original.slice(0, 32))}&name=${encodeURIComponent(filename)}`,
    preview: url('preview', renditions.slice(0, 32)),
    thumbnail: url('thumbnail', renditions.slice(32)),
    expiresAt,
  }
}

async function cursorAfter(userId, { createdAt, id }) {
  const cursor = JSON.stringify(['photo createdAt desc id desc', createdAt, id])
  const mac = await services.sign(`fstop.cursor.v1\n${JSON.stringify([userId, cursor])}`)
  return `${base64url.encode(cursor)}.${base64url.encode(mac.subarray(0, 16))}`
}
