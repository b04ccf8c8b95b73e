import { createHash, randomUUID } from 'node:crypto'
import { expect } from 'vitest'
import { uniqueJpeg } from './images.ts'

export const sha256Of = (bytes) => createHash('sha256').update(bytes).digest('hex')

/** A multipart form with the image as its `file`, after the other fields. */
export function formWith(bytes, { name = 'photo.jpg', ...fields } = {}) {
  const form = new FormData()
  for (const [field, value] of Object.entries(fields)) form.set(field, value)
  form.set('file', new Blob([bytes]), name)
  return form
}

/**
 * A new user of the API (or the one in `claims.sub`). Each call gives `{ status, headers, body }`,
 * with `data`, `meta` and `code` lifted out of the body.
 */
export async function signUp(worker, claims = {}) {
  const id = claims.sub ?? `user-${randomUUID()}`
  return { id, ...callerWith(worker, await worker.token({ ...claims, sub: id })) }
}

/** The same for whoever has the admin token. */
export const operatorOf = (worker) => callerWith(worker, worker.vars.ADMIN_TOKEN)

function callerWith(worker, token) {
  async function request(method, path, { headers, ...init } = {}) {
    const response = await worker.fetch(path, {
      method,
      headers: { authorization: `Bearer ${token}`, ...headers },
      ...init,
    })
    const text = await response.text()
    const body = text === '' ? undefined : JSON.parse(text)
    const { data, meta, code } = body ?? {}
    return { status: response.status, headers: response.headers, body, data, meta, code }
  }

  const withJson = (method) => (path, fields) =>
    request(method, path, {
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(fields),
    })

  const withQuery = (path, query) => (query ? `${path}?${new URLSearchParams(query)}` : path)

  /** Sends bytes or a FormData. */
  const upload = (body = uniqueJpeg(), query = undefined) =>
    request('POST', withQuery('/api/photos', query), { body })

  return {
    token,
    request,
    upload,
    get: (path, query) => request('GET', withQuery(path, query)),
    delete: (path) => request('DELETE', path),
    post: withJson('POST'),
    put: withJson('PUT'),
    patch: withJson('PATCH'),

    /** Uploads a photo that must be stored, and returns it. */
    photo: async (body, query) => created(await upload(body, query)),
    album: async (fields = { name: 'Album' }) =>
      created(await withJson('POST')('/api/albums', fields)),
  }
}

function created({ status, body, data }) {
  expect(status, JSON.stringify(body)).toBe(201)
  return data
}

/** Every record of a list, following its cursor. */
export async function everyPage(user, path, query = {}, start = '') {
  const records = []
  let cursor = start

  while (cursor !== null) {
    const { status, data, meta } = await user.get(path, { ...query, cursor })
    expect(status).toBe(200)
    records.push(...data)
    cursor = meta.nextCursor
  }
  return records
}

/** How many of the answers have each status: `{ 201: 10, 429: 190 }`. */
export function statusCounts(answers) {
  const groups = Object.entries(Object.groupBy(answers, ({ status }) => status))
  return Object.fromEntries(groups.map(([status, group]) => [status, group.length]))
}

/** The keys in the bucket under a prefix. */
export async function objectKeys(worker, prefix = 'originals/') {
  const keys = []
  let cursor: string | undefined

  do {
    const page = await worker.bucket.list({ prefix, cursor })
    keys.push(...page.objects.map(({ key }) => key))
    cursor = page.truncated ? page.cursor : undefined
  } while (cursor)
  return keys
}

/** Fills the bucket from inside the runtime, which is far quicker than through `worker.bucket`. */
export async function putEmptyObjects(worker, keys) {
  await fetch(`${worker.directUrl}/__harness`, {
    method: 'POST',
    body: JSON.stringify({ put: keys }),
  })
}

/** The storage paths in a user's rows, sorted as the bucket lists them. */
export async function rowPaths(worker, user) {
  const rows = await worker.sql('select path from photos where owner_id = $1 order by id', [
    user.id,
  ])
  return rows.map(({ path }) => path)
}
