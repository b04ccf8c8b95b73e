// Runs the TypeScript of docs/back-end.md, on the plans that it gives.
import { randomUUID } from 'node:crypto'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import sharp from 'sharp'
import { beforeAll, expect, test } from 'vitest'
import { signUp } from './support/api.ts'
import { jpegWith, uniqueJpeg } from './support/images.ts'
import { startReceiver } from './support/receiver.ts'
import { tempFolder, useFixture } from './support/shared.ts'
import { useWorker } from './support/worker.ts'

const page = await readFile('docs/back-end.md', 'utf8')
const blocksOf = (language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, code]) => code)

const receiver = useFixture(startReceiver)
const worker = useWorker(() => ({ vars: { ...receiver.vars, PLANS: blocksOf('json')[0] } }))
const guide = {}

beforeAll(async () => {
  const settings = JSON.stringify({ ...worker.vars, FSTOP_URL: worker.url })
  const jose = JSON.stringify(fileURLToPath(import.meta.resolve('jose')))
  const program = [`const { FSTOP_URL, JWT_SECRET, ADMIN_TOKEN } = ${settings}`, ...blocksOf('ts')]

  const file = join(await tempFolder(), 'guide.ts')
  await writeFile(file, program.join('\n').replace("'jose'", jose))
  Object.assign(guide, await import(file))
})

const newFile = (options) => new Blob([jpegWith(options)])
const statusOf = async (url) => (await worker.fetch(url, { method: 'HEAD' })).status

test('an avatar is a square for anyone, and a new one makes the old one private', async () => {
  const user = await signUp(worker)

  const first = await guide.setAvatar({ userId: user.id }, newFile({ width: 640, height: 480 }))
  const picture = await (await fetch(first.avatarUrl)).bytes()
  const second = await guide.setAvatar(first, newFile())

  expect(await sharp(picture).metadata()).toMatchObject({ width: 400, height: 400 })
  expect((await user.get('/api/photos')).data).toMatchObject([
    { id: second.avatarId, public: true },
    { id: first.avatarId, public: false },
  ])
})

test("a listing shows its seller's photos, also one that is on another listing", async () => {
  const [seller, stranger] = [await signUp(worker), await signUp(worker)]
  const [front, back] = [newFile(), newFile()]
  const linksOn = (id) => guide.photosOf({ id, sellerId: seller.id })

  const shared = await guide.addToListing(seller.token, '17', front)
  const own = await guide.addToListing(seller.token, '17', back)
  await guide.addToListing(seller.token, '18', front)
  await guide.addToListing(stranger.token, '17', newFile())

  const linkOf = ({ id }) => expect.stringContaining(`/images/${id}/preview`)
  expect(await linksOn('17')).toEqual([linkOf(own), linkOf(shared)])
  expect(await linksOn('18')).toEqual([linkOf(shared)])

  await guide.takeDown(shared.id)
  expect(await linksOn('17')).toEqual([linkOf(own)])
})

test('others see an upload only after its review, and no longer after a report', async () => {
  const user = await signUp(worker, { plan: 'reviewed' })
  const isAcceptable = async ({ caption }) => caption !== 'Spam'
  const queue = []
  receiver.onMessage = ({ data }) => {
    const held = data.changes.filter((change) => change.type === 'photo' && change.data?.held)
    queue.push(...held.map(({ id }) => id))
  }
  async function reviewQueue() {
    await worker.settled()
    expect(queue).not.toEqual([])
    for (const id of queue.splice(0)) await guide.review(id, isAcceptable)
  }

  const good = await user.photo()
  const spam = await user.photo(uniqueJpeg(), { caption: 'Spam' })
  await user.patch(`/api/photos/${good.id}`, { public: true })
  const link = `/public/${good.id}/thumbnail`
  expect(await statusOf(link)).toBe(404)

  await reviewQueue()
  expect(await statusOf(link)).toBe(200)
  expect((await user.get(`/api/photos/${spam.id}?trashed=with`)).status).toBe(404)

  await guide.takeDown(good.id)
  await reviewQueue()
  expect(await statusOf(link)).toBe(404)
})

test('a picture that is supplied during its review stays held', async () => {
  const user = await signUp(worker, { plan: 'reviewed' })
  const { id } = await user.photo()

  await guide.review(id, async () => {
    await user.request('PUT', `/api/photos/${id}/preview`, { body: uniqueJpeg() })
    return true
  })
  await guide.review(randomUUID(), async () => true)

  expect((await user.get(`/api/photos/${id}`)).data.held).toBe(true)
})
