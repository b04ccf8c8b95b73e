import { beforeAll, expect, test } from 'vitest'
import { objectKeys, sha256Of, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import {
  createSample,
  findResources,
  parentsOf,
  sampleFields,
  WITH_UNLIMITED_PLAN,
} from '../support/resources.ts'
import { CHUNK_TYPE, tusOf } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'
import { signedIn } from '../web/visitor.ts'

const worker = useWorker(WITH_UNLIMITED_PLAN)
const bytes = uniqueJpeg()
const theirs = {}
let victim: Awaited<ReturnType<typeof signUp>>

beforeAll(async () => {
  victim = await signUp(worker)
  theirs.photo = (await victim.photo(bytes, { caption: 'cat' })).id
  theirs.trashed = (await victim.photo()).id
  theirs.album = (await victim.album({ name: 'cat' })).id
  theirs.share = (await victim.post('/api/shares', { albumId: theirs.album })).data.id
  theirs.upload = (await tusOf(victim).create(9000, {}, uniqueJpeg())).url.split('/').at(-1)
  await victim.patch(`/api/photos/${theirs.photo}`, { tags: ['cat'], metadata: { pet: 'cat' } })
  await victim.put(`/api/albums/${theirs.album}/photos/${theirs.photo}`)
  await victim.delete(`/api/photos/${theirs.trashed}`)
})

async function victimsState() {
  const tables = ['photos', 'albums', 'album_photos', 'changes', 'resumable_uploads', 'share_links']
  const rows = tables.map((table) =>
    worker.sql(`select * from ${table} t where owner_id = $1 order by t`, [victim.id]),
  )
  const links = worker.sql('select count(*) from album_photos')
  const objects = (await objectKeys(worker, '')).filter((key) =>
    Object.values(theirs).some((id) => key.includes(id)),
  )

  return Promise.all([
    ...rows,
    links,
    objects,
    worker.sql('select * from users where id = $1', [victim.id]),
  ])
}

const missing = { status: 404, code: 'not_found' }
const notTheOperator = { status: 401, code: 'unauthenticated' }
const empty = { status: 200, data: [] }
const TUS = {
  'tus-resumable': '1.0.0',
  'content-type': CHUNK_TYPE,
  'upload-length': 9,
  'upload-offset': 0,
}
const noneDone = { status: 200, data: { done: [] } }
const caption = { caption: 'mine now' }
const name = { name: 'mine now' }

/** `:user`, `:photo`, `:trashed`, `:upload`, `:share` and `:album` are the victim's; `:myPhoto` and `:myAlbum`, the caller's own. */
const ATTEMPTS = [
  ['GET', '/api/photos/:photo', missing],
  ['GET', '/api/photos/:trashed?trashed=with', missing],
  ['PATCH', '/api/photos/:photo', missing, caption],
  ['PUT', '/api/photos/:photo', missing, caption],
  ['DELETE', '/api/photos/:photo', missing],
  ['DELETE', '/api/photos/:photo?force=true', missing],
  ['POST', '/api/photos/:trashed/restore', missing],
  ['GET', '/api/photos?search=caption:dog;caption:cat&page=1', { ...empty, meta: { total: 0 } }],
  ['GET', '/api/photos?album=:album', empty],
  ['GET', '/api/photos?trashed=only', empty],
  ['GET', '/api/photos/stats?album=:album', { data: { photos: 0 } }],
  [
    'POST',
    '/api/photos/check',
    { data: [{ status: 'new', id: null }] },
    { sha256: [sha256Of(bytes)] },
  ],
  ['POST', `/api/photos?sha256=${sha256Of(bytes)}`, { status: 201 }, bytes],
  ['PUT', '/api/photos/:photo/preview', missing, uniqueJpeg()],
  ['PUT', '/api/photos/:photo/thumbnail', missing, uniqueJpeg()],
  ['GET', '/api/photos?ids=:photo', empty],
  ['GET', '/api/photos?tag=cat', empty],
  ['GET', '/api/photos?metadata.pet=cat', empty],
  ['GET', '/api/timeline?metadata.pet=cat', empty],
  [
    'POST',
    '/api/photos?albumId=:album',
    { status: 201, meta: { ignored: [{ field: 'albumId' }] } },
    bytes,
  ],
  ['GET', '/api/timeline?q=cat', empty],
  ['GET', '/api/tags', empty],
  ...['trash', 'restore', 'delete', 'update'].map((action) => [
    'POST',
    '/api/photos/bulk',
    noneDone,
    () => ({
      action,
      ids: [theirs.photo, theirs.trashed],
      ...(action === 'update' && { changes: caption }),
    }),
  ]),
  ['DELETE', '/api/photos/trash', { status: 204 }],
  ['POST', '/api/albums/:myAlbum/photos', noneDone, () => ({ add: [theirs.photo] })],
  ['POST', '/api/albums/:album/photos', missing, () => ({ remove: [theirs.photo] })],
  ['PATCH', '/api/albums/:myAlbum', { status: 422 }, () => ({ coverId: theirs.photo })],
  ['OPTIONS', '/api/uploads', { status: 200 }],
  ['POST', '/api/uploads', { status: 201 }],
  ['GET', '/api/uploads/:upload', missing],
  ['HEAD', '/api/uploads/:upload', { status: 404 }],
  ['PATCH', '/api/uploads/:upload', missing, bytes],
  ['DELETE', '/api/uploads/:upload', missing],
  ['GET', '/api/albums?q=cat', empty],
  ['POST', '/api/albums', { status: 201 }, () => ({ ...name, id: theirs.album })],
  ['GET', '/api/albums/:album', missing],
  ['PATCH', '/api/albums/:album', missing, name],
  ['PUT', '/api/albums/:album', missing, name],
  ['DELETE', '/api/albums/:album', missing],
  ['PUT', '/api/albums/:myAlbum/photos/:photo', missing],
  ['PUT', '/api/albums/:album/photos/:myPhoto', missing],
  ['PUT', '/api/albums/:album/photos/:photo', missing],
  ['DELETE', '/api/albums/:album/photos/:photo', missing],
  ['GET', '/api/shares', empty],
  ['POST', '/api/shares', { status: 422 }, () => ({ albumId: theirs.album })],
  ['POST', '/api/shares', { status: 422 }, () => ({ photoIds: [theirs.photo] })],
  ['GET', '/api/shares/:share', missing],
  ['DELETE', '/api/shares/:share', missing],
  ['GET', '/shared?token=:myToken', empty],
  ['GET', '/shared/:photo/:variant?token=:myToken', missing],
  ['GET', '/public/:photo/:variant', missing],
  ['GET', '/api/changes', { data: [{ type: 'photo' }, { type: 'album' }] }],
  ['GET', '/api/me', { data: { usage: { photos: 1 } } }],
  ['DELETE', '/api/me', { status: 204 }],
  ['GET', '/admin/photos?held=true', notTheOperator],
  ['GET', '/admin/photos/:photo', notTheOperator],
  ['PATCH', '/admin/photos/:photo', notTheOperator, { held: true }],
  ['DELETE', '/admin/photos/:photo', notTheOperator],
  ['GET', '/admin/users', notTheOperator],
  ['GET', '/admin/users/:user', notTheOperator],
  ['GET', '/admin/users/:user/changes', notTheOperator],
  ['PATCH', '/admin/users/:user', notTheOperator, { suspended: true }],
  ['DELETE', '/admin/users/:user', notTheOperator],
  ['GET', '/admin/status', notTheOperator],
  ['POST', '/admin/recover', notTheOperator, {}],
  ['POST', '/admin/ping-webhook', notTheOperator],
]

test.each(ATTEMPTS)(
  "%s %s reads and changes nothing of another user's",
  async (method, pattern, expected, body = undefined) => {
    const intruder = await signUp(worker)
    const ids = {
      ...theirs,
      user: victim.id,
      variant: 'preview',
      myPhoto: (await intruder.photo()).id,
      myAlbum: (await intruder.album()).id,
    }
    if (pattern.includes(':myToken')) {
      const { data } = await intruder.post('/api/shares', { albumId: ids.myAlbum })
      ids.myToken = new URL(data.url).searchParams.get('token')
    }
    const path = pattern.replaceAll(/(?<=[/=]):(\w+)/g, (_, key) => ids[key])
    const fields = typeof body === 'function' ? body() : body
    const before = await victimsState()

    const answer = await intruder.request(method, path, {
      headers: path.startsWith('/api/uploads') ? TUS : { accept: 'application/json' },
      body: Buffer.isBuffer(body) ? body : JSON.stringify(fields),
    })

    expect(answer).toMatchObject(expected)
    // A bulk call repeats the ids that it was given, as missing.
    const told = JSON.stringify(answer.body ?? '', (key, value) => (key === 'missing' ? 0 : value))
    for (const id of Object.values(theirs)) expect(told).not.toContain(id)
    expect(await victimsState()).toEqual(before)
  },
)

test('the table above covers every route of photos, albums, shares, sync, the account and the operator', async () => {
  const { paths } = await (await worker.fetch('/openapi.json')).json()
  const shape = (method, path) =>
    `${method.toUpperCase()} ${path.split('?')[0].replaceAll(/:\w+|\{\w+\}/g, '*')}`
  const described = Object.entries(paths)
    .filter(([path]) =>
      /^\/(shared|public|admin|api\/(photos|timeline|tags|uploads|albums|shares|changes|me))\b/.test(
        path,
      ),
    )
    .flatMap(([path, operations]) => Object.keys(operations).map((method) => shape(method, path)))

  expect(new Set(ATTEMPTS.map(([method, path]) => shape(method, path)))).toEqual(new Set(described))
})

test("the pages show nothing of another user's share or upload", async () => {
  const [owner, intruder] = [await signedIn(worker, { sub: victim.id }), await signedIn(worker)]
  const paths = [
    `/photos/shares/${theirs.share}`,
    `/photos/${theirs.photo}/uploaded`,
    `/photos/${theirs.photo}/duplicate`,
  ]

  for (const path of paths) {
    expect((await owner.get(path)).status, path).toBeLessThan(400)
    expect((await intruder.get(path)).status, path).toBe(404)
  }
})

test('every resource, generated ones too, keeps its owners apart and goes with the account', async () => {
  const resources = await findResources(worker)
  expect(resources.map(({ path }) => path)).toContain('/api/albums')

  for (const { path, table, hasTrash } of resources) {
    const [owner, other] = await Promise.all(
      [1, 2].map(() => signUp(worker, { plan: 'unlimited' })),
    )
    const one = `${path}/${(await createSample(worker, owner, path)).id}`
    const fields = await sampleFields(worker, other, path)
    const rowsOf = ({ id }) => worker.sql(`select * from "${table}" where owner_id = $1`, [id])
    const before = await rowsOf(owner)

    const answers = await Promise.all([
      other.get(one),
      other.patch(one, fields),
      other.put(one, fields),
      other.delete(one),
      ...(hasTrash ? [other.delete(`${one}?force=true`), other.post(`${one}/restore`)] : []),
    ])
    for (const answer of answers) expect(answer, path).toMatchObject(missing)
    expect(await other.get(path), path).toMatchObject(empty)
    expect(await rowsOf(owner), path).toEqual(before)

    const own = await createSample(worker, other, path)
    for (const parent of await parentsOf(worker, path)) {
      const link = { [parent.field]: (await createSample(worker, owner, parent.path)).id }
      const refused = { status: 422, body: { errors: [{ field: parent.field }] } }

      expect(await other.post(path, { ...fields, ...link }), path).toMatchObject(refused)
      expect(await other.patch(`${path}/${own.id}`, link), path).toMatchObject(refused)
    }

    await owner.delete('/api/me')
    expect([await rowsOf(owner), await rowsOf(other)], path).toMatchObject([[], [{ id: own.id }]])
  }
})
