// Resources that belong to others and sync, beside one from version 1 that has rows already.
import { cpSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { migrate } from '../../src/cli/migrations.ts'
import { type CheckoutCopy, copyCheckout } from '../cli/generator/checkout-copy.ts'
import { Contract } from '../openapi/contract.ts'
import { RELEASES } from '../released/releases.ts'
import { signUp, statusCounts } from '../support/api.ts'
import { startReceiver } from '../support/receiver.ts'
import { useFixture } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'
import { FSTOP, succeed } from './commands.ts'

const COMMENT =
  "Comment --fields 'body:text,photo:belongsTo(Photo)' --sync --soft-deletes --limit 5/1m"
const PAGE =
  "Page --fields 'post:belongsTo(BlogPost),page:belongsTo(Page)?,about:belongsTo(Comment)?,album:belongsTo(Album)?' --limit 2000/1h"

let copy: CheckoutCopy

beforeAll(async () => {
  copy = await copyCheckout(['src', 'drizzle', 'test'])

  cpSync(join(RELEASES[0].folder, 'stubs'), join(copy.root, 'stubs'), { recursive: true })
  await succeed(copy, `${FSTOP} make:entity BlogPost --fields title:string --sync`)
  rmSync(join(copy.root, 'stubs'), { recursive: true })

  for (const entity of [COMMENT, PAGE]) await succeed(copy, `${FSTOP} make:entity ${entity}`)
})

const receiver = useFixture(startReceiver)
const worker = useWorker(() => ({ entry: join(copy.root, 'src/worker.ts'), vars: receiver.vars }))

/** The copy's own `fstop migrate`, which knows what syncs. Ours applies only the SQL files. */
const migrateAsDeclared = () =>
  succeed(copy, `DATABASE_URL='${worker.database.url}' ${FSTOP} migrate`)

test('the project passes lint and types, and its migrations match its tables', async () => {
  await succeed(copy, 'npx biome check --error-on-warnings src test/comments test/pages && npx tsc')

  expect(await succeed(copy, 'npx drizzle-kit generate')).toContain('No schema changes')
  expect(await succeed(copy, 'cat drizzle/*_index_parents_of_pages.sql')).toMatch(
    /^-- fstop: step by step\nCREATE UNIQUE INDEX "blog_posts_owner_key" [^\n]*\n$/,
  )
})

test('their own tests pass, and so do those of isolation, OpenAPI and rules', async () => {
  const shared =
    'test/http/isolation.test.ts test/openapi/answers.test.ts test/limits/every-write.test.ts'
  // Their tests of the built-in routes would take minutes, and `npm test` has those.
  const only = '^(?!(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS) |every (error|operation succ))'

  expect(
    await succeed(copy, `npx vitest run test/comments test/pages ${shared} -t '${only}'`),
  ).toMatch(/Test Files +5 passed \(5\)/)
})

test('earlier rows, changes and tombstones are in the feed, as OpenAPI describes', async () => {
  await migrate(worker.database.url, join(copy.root, 'drizzle'))
  const [user, other] = [await signUp(worker), await signUp(worker)]
  const post = async (title) => (await user.post('/api/blog-posts', { title })).data
  const [kept, edited, deleted] = [await post('Kept'), await post('Edited'), await post('Deleted')]
  const FEED = '/api/changes?types=album,blogPost'

  await migrateAsDeclared()
  const first = await user.get(FEED)
  expect(first.data.map(({ data }) => data)).toEqual([kept, edited, deleted])

  await migrateAsDeclared()
  const added = await post('Added')
  const album = await user.album()
  await user.patch(`/api/blog-posts/${edited.id}`, { title: 'New title' })
  await user.delete(`/api/blog-posts/${deleted.id}`)

  const contract = new Contract(await (await worker.fetch('/openapi.json')).json())
  const headers = { authorization: `Bearer ${user.token}` }
  const since = await worker.fetch(`${FEED}&since=${first.meta.cursor}`, { headers })

  expect((await contract.check('listChanges', since)).data).toMatchObject([
    { type: 'blogPost', deleted: false, data: added },
    { type: 'album', id: album.id },
    { type: 'blogPost', id: edited.id, data: { title: 'New title' } },
    { type: 'blogPost', id: deleted.id, deleted: true, data: null },
  ])
  expect((await other.get(FEED)).data).toEqual([])
})

describe('a comment', () => {
  beforeAll(migrateAsDeclared)

  async function commenter() {
    const user = await signUp(worker)
    const photo = await user.photo()
    const comment = () => user.post('/api/comments', { body: 'Nice', photoId: photo.id })

    return { user, photo, comment }
  }

  test('is announced by a webhook, and so is its end with its photo', async () => {
    const { user, photo, comment } = await commenter()
    const { data } = await comment()
    await worker.settled()
    expect(receiver.copyOf(user.id, 'comment')).toEqual([data])

    await user.delete(`/api/photos/${photo.id}?force=true`)
    await worker.settled()
    expect(receiver.copyOf(user.id, 'comment')).toEqual([])
  })

  test.each([
    ['force delete', (user, id) => user.delete(`/api/photos/${id}?force=true`)],
    ['bulk delete', (user, id) => user.post('/api/photos/bulk', { action: 'delete', ids: [id] })],
    ['an emptied trash', (user) => user.delete('/api/photos/trash')],
    [
      '30 days in the trash',
      async (_, id) => {
        await worker.sql(
          "update photos set deleted_at = now() - interval '31 days' where id = $1",
          [id],
        )
        await worker.scheduled()
      },
    ],
  ])('leaves a tombstone when its photo goes by %s', async (_, remove) => {
    const { user, photo, comment } = await commenter()
    const { id } = (await comment()).data
    await user.delete(`/api/photos/${photo.id}`)
    const { data, meta } = await user.get('/api/changes', { types: 'comment' })
    expect(data).toMatchObject([{ id, deleted: false }])

    await remove(user, photo.id)

    expect((await user.get('/api/changes', { types: 'comment', since: meta.cursor })).data).toEqual(
      [{ type: 'comment', id, deleted: true, data: null }],
    )
    expect((await user.get('/api/changes')).data).toMatchObject([{ type: 'photo', deleted: true }])
  })

  test('shows its photo as the photo routes do, and five a minute may be made', async () => {
    const { user, photo, comment } = await commenter()

    expect(statusCounts(await Promise.all(Array.from({ length: 6 }, comment)))).toEqual({
      201: 5,
      429: 1,
    })
    expect(
      (await user.get('/api/comments', { photo: photo.id, with: 'photo' })).data[0].photo,
    ).toEqual({
      ...photo,
      urls: expect.objectContaining({ thumbnail: expect.any(String) }),
    })
  })

  test('is found by an index when its photo goes, and 10,000 go with it', async () => {
    const { user, photo } = await commenter()
    const other = await user.photo()
    await worker.sql(
      `insert into comments (id, owner_id, body, photo_id)
      select gen_random_uuid(), $1, 'Nice', $2 from generate_series(1, 10000)`,
      [user.id, photo.id],
    )
    await worker.sql('analyze comments')
    const plan = await worker.sql(
      'explain delete from comments where owner_id = $1 and photo_id = $2',
      [user.id, other.id],
    )

    expect(JSON.stringify(plan)).toContain('comments_photo_id_index')
    expect((await user.delete(`/api/photos/${photo.id}?force=true`)).status).toBe(204)
    expect(await worker.sql('select tombstones from users where id = $1', [user.id])).toEqual([
      { tombstones: 10_001 },
    ])
  })
})
