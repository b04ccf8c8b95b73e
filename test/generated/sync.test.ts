// A resource that has rows already starts to sync, by one declaration and nothing else.
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { migrate } from '../../src/cli/migrations.ts'
import { type CheckoutCopy, copyCheckout } from '../cli/generator/checkout-copy.ts'
import { Contract } from '../openapi/contract.ts'
import { signUp } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'
import { FSTOP, succeed } from './commands.ts'

let copy: CheckoutCopy

beforeAll(async () => {
  copy = await copyCheckout(['src', 'drizzle', 'docs'])
  await succeed(copy, `${FSTOP} make:entity BlogPost --fields title:text`)

  const [, declaration] = copy.read('docs/generator.md').match(/## Syncing.*?```ts\n(.*?)```/s)
  copy.write('src/blog-posts/blog-post-feature.ts', declaration)
  copy.edit(
    'src/container.ts',
    /^/,
    "import { blogPostFeature } from './blog-posts/blog-post-feature.ts'\n",
  )
  copy.edit('src/container.ts', 'const FEATURES = {', '$& blogPosts: blogPostFeature,')
  copy.edit('src/container.ts', 'blogPosts: BLOG_POST_ACCESS,', '')
})

const worker = useWorker(() => ({ entry: join(copy.root, 'src/worker.ts') }))

/** The copy's own `fstop migrate`, which knows the declaration. Ours applies only the SQL files. */
const migrateAsDeclared = () =>
  succeed(copy, `DATABASE_URL='${worker.database.url}' ${FSTOP} migrate`)

test('the declaration in docs/generator.md passes the type checker', async () => {
  expect(await succeed(copy, 'npm run -s typecheck')).toBe('')
})

test('its earlier rows, changes and tombstones are in the feed, as OpenAPI describes', async () => {
  await migrate(worker.database.url, join(copy.root, 'drizzle'))
  const [user, other] = [await signUp(worker), await signUp(worker)]
  const post = async (title) => (await user.post('/api/blog-posts', { title })).data
  const [kept, edited, deleted] = [await post('Kept'), await post('Edited'), await post('Deleted')]

  await migrateAsDeclared()
  const first = await user.get('/api/changes')
  expect(first.data.map(({ data }) => data)).toEqual([kept, edited, deleted])

  await migrateAsDeclared()
  const added = await post('Added')
  const album = await user.album()
  await user.patch(`/api/blog-posts/${edited.id}`, { title: 'New title' })
  await user.delete(`/api/blog-posts/${deleted.id}`)

  const contract = new Contract(await (await worker.fetch('/openapi.json')).json())
  const headers = { authorization: `Bearer ${user.token}` }
  const since = await worker.fetch(`/api/changes?since=${first.meta.cursor}`, { headers })

  expect((await contract.check('listChanges', since)).data).toMatchObject([
    { type: 'blogPost', deleted: false, data: added },
    { type: 'album', id: album.id },
    { type: 'blogPost', id: edited.id, data: { title: 'New title' } },
    { type: 'blogPost', id: deleted.id, deleted: true, data: null },
  ])
  expect((await other.get('/api/changes')).data).toEqual([])
})
