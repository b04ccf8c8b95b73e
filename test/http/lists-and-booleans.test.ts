// Lists, objects and booleans, as Alamofire, Retrofit, Rails and PHP write them.
import { expect, test } from 'vitest'
import { formWith, operatorOf, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
const newUser = () => signUp(worker, { plan: 'pro' })
const headers = { 'content-type': 'application/x-www-form-urlencoded' }
const sendForm = (user, method, path, body) => user.request(method, path, { headers, body })

async function patchPhoto(form) {
  const user = await newUser()
  return sendForm(user, 'PATCH', `/api/photos/${(await user.photo()).id}`, form)
}

test.each([
  ['tags[]=a&tags[]=b', { tags: ['a', 'b'] }],
  ['tags%5B0%5D=a&tags%5B1%5D=b', { tags: ['a', 'b'] }],
  ['tags=a&tags=b', { tags: ['a', 'b'] }],
  ['tags=["a","b"]', { tags: ['a', 'b'] }],
  ['tags=a', { tags: ['a'] }],
  ['tags=2024', { tags: ['2024'] }],
  ['tags=[draft]', { tags: ['[draft]'] }],
  ['tags=', { tags: [] }],
  ['favorite=1&caption=1', { favorite: true, caption: '1' }],
])('the form %s changes a photo', async (form, changes) => {
  expect((await patchPhoto(form)).data).toMatchObject(changes)
})

test.each([
  ['favorite=1&favorite=0', 'favorite: was sent twice'],
  ['tags=a&tags[x]=b', 'tags: was sent twice'],
  ['favorite=2', 'favorite: must be true or false'],
  ['tags[0][x]=a', 'tags[0][x]: is not a known field'],
  ['__proto__[favorite]=1', '__proto__: is not a known field'],
])('the form %s is refused', async (form, cause) => {
  expect((await patchPhoto(form)).body).toMatchObject({
    status: 422,
    detail: expect.stringContaining(cause),
  })
})

test('every other route with a body takes them too', async () => {
  const user = await newUser()
  const [one, two, album] = [await user.photo(), await user.photo(), await user.album()]
  const post = async (path, form) => (await sendForm(user, 'POST', path, form)).data
  const changes =
    'changes[favorite]=1&changes[addTags][]=x&changes[latitude]=1&changes[longitude]=2'

  await post('/api/photos/bulk', `action=update&ids[]=${one.id}&ids[]=${two.id}&${changes}`)

  expect((await user.get(`/api/photos/${two.id}`)).data).toMatchObject({
    favorite: true,
    tags: ['x'],
    latitude: 1,
  })
  expect(await post(`/api/albums/${album.id}/photos`, `add=${one.id}`)).toMatchObject({
    done: [one.id],
  })
  expect(await post('/api/photos/check', `sha256=${one.sha256}`)).toMatchObject([{ id: one.id }])
  expect(await post('/api/shares', `photoIds=${one.id}&originals=1`)).toMatchObject({
    photoIds: [one.id],
    originals: true,
  })

  const form = 'suspended=1&quota[photos]=5&quota[bytes]='
  const { data } = await sendForm(operatorOf(worker), 'PATCH', `/admin/users/${user.id}`, form)
  expect(data).toMatchObject({ suspended: true, quota: { photos: 5 } })
})

test("an upload's boolean may be a digit, and a list that it does not know is ignored", async () => {
  const user = await newUser()
  const form = formWith(uniqueJpeg(), { favorite: '1' })
  for (const item of ['a', 'b']) form.append('unknown[]', item)

  expect(await user.photo(form)).toMatchObject({ favorite: true })
  expect(await user.photo(uniqueJpeg(), { favorite: '1' })).toMatchObject({ favorite: true })
})

test('a query takes them', async () => {
  const user = await newUser()
  const [liked, plain] = [await user.photo(uniqueJpeg(), { favorite: 'true' }), await user.photo()]
  await user.photo()
  const idsOf = async (query) => (await user.get(`/api/photos?${query}`)).data.map(({ id }) => id)

  expect(await idsOf('favorite=1')).toEqual([liked.id])
  expect(await idsOf(`favorite=0&ids[]=${liked.id}&ids[]=${plain.id}`)).toEqual([plain.id])
  expect(await idsOf('favorite=True&kind=video&kind=image')).toEqual([liked.id])
  expect((await user.get('/api/photos?favorite=2')).code).toBe('invalid_query')

  const { data: changes } = await user.get('/api/changes?links=0&types[]=album&types[]=photo')
  expect(changes).toHaveLength(3)
  expect(changes[0].data).not.toHaveProperty('urls')

  await user.delete(`/api/photos/${plain.id}?force=1`)
  expect(await idsOf('trashed=only')).toEqual([])
})
