// The routes of the API that the upload page's client reaches with the pages' cookie.
import { expect, test } from 'vitest'
import { uniqueJpeg } from '../support/images.ts'
import { CHUNK_TYPE } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'
import { signedIn, visitor } from './visitor.ts'

const worker = useWorker()

/** `call` makes a request as the page's script does. */
async function openUploadPage(claims = {}) {
  const browser = await signedIn(worker, claims)
  const { html } = await browser.get('/photos/upload')
  const [, token] = html.match(/data-token="(.*?)"/)

  const call = (method, path, { headers, body } = {}) =>
    browser.get(`/photos/upload${path}`, {
      method,
      body,
      headers: { authorization: `Bearer ${token}`, ...headers },
    })
  return { ...browser, html, token, call }
}

const photosOf = async ({ api }) => (await api.get('/api/photos')).data

test('the page uploads by tus, and is told where to go on', async () => {
  const page = await openUploadPage()
  const body = uniqueJpeg()
  const tus = { 'tus-resumable': '1.0.0', 'content-type': CHUNK_TYPE }

  const { location } = await page.call('POST', '/api/uploads', {
    headers: { ...tus, 'upload-length': body.length },
  })
  const send = (offset) =>
    page.call('PATCH', new URL(location).pathname, {
      headers: { ...tus, 'upload-offset': offset },
      body: body.subarray(offset),
    })

  const conflict = await send(5)
  expect(conflict.status).toBe(409)
  expect(conflict.headers.get('upload-offset')).toBe('0')

  const id = (await send(0)).headers.get('photo-id')
  expect(await photosOf(page)).toMatchObject([{ id, size: body.length }])
})

test("the page's token opens nothing without the cookie, and the cookie nothing under /api", async () => {
  const page = await openUploadPage()
  const headers = { authorization: `Bearer ${page.token}` }
  const path = `/api/photos/${(await page.api.photo()).id}`

  expect(page.html).not.toContain(page.api.token)
  expect((await page.call('GET', path)).status).toBe(200)
  expect((await visitor(worker).get(`/photos/upload${path}`, { headers })).status).toBe(401)
  expect((await page.get(path, { headers })).status).toBe(401)
})

test('a route that no upload needs is not there', async () => {
  const page = await openUploadPage()
  const { id } = await page.api.photo()
  const overriding = { headers: { 'x-http-method-override': 'DELETE' } }

  expect((await page.call('DELETE', '/api/me')).status).toBe(404)
  expect((await page.call('POST', `/api/photos/${id}`, overriding)).status).toBe(405)
  expect((await page.call('PATCH', `/api/photos/${id}`)).status).toBe(405)
  expect((await page.call('GET', '/api/changes')).status).toBe(404)
  expect(await photosOf(page)).toHaveLength(1)
})

test.each([
  { method: 'POST', path: '/api/photos', headers: { authorization: '' }, status: 401 },
  { method: 'POST', path: '/api/photos', headers: { origin: 'https://a.example' }, status: 403 },
  {
    method: 'PATCH',
    path: '/api/uploads/0a',
    headers: { 'sec-fetch-site': 'same-site' },
    status: 403,
  },
])('$method with $headers is $status', async ({ method, path, headers, status }) => {
  const page = await openUploadPage()

  expect((await page.call(method, path, { headers, body: uniqueJpeg() })).status).toBe(status)
  expect(await photosOf(page)).toEqual([])
})

test('a page that was left open cannot upload to the next user', async () => {
  const [page, next] = [await openUploadPage(), await signedIn(worker)]
  await page.post('/login', { token: next.api.token })

  const refusal = await page.call('POST', '/api/photos', { body: uniqueJpeg() })

  expect(JSON.parse(refusal.html)).toMatchObject({
    status: 401,
    detail: 'Another user has signed in. Reload this page.',
  })
  expect(await photosOf(next)).toEqual([])
})

test("the scopes of the session's token hold", async () => {
  const page = await openUploadPage({ scope: 'photos:read' })

  expect((await page.call('POST', '/api/photos', { body: uniqueJpeg() })).status).toBe(403)
})
