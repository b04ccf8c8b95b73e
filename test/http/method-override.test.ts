import { expect, test } from 'vitest'
import { operatorOf, signUp } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'

const APP = 'https://app.example'
const worker = useWorker({ vars: { CORS_ORIGINS: APP } })

const as = (method, more = {}) => ({
  headers: { 'x-http-method-override': method, ...more },
  body: '{"name":"Renamed"}',
})

async function withAlbum() {
  const user = await signUp(worker)
  return { user, path: `/api/albums/${(await user.album({ name: 'Trip' })).id}` }
}

test('a POST under /api runs as the method that it names, and is logged once as that', async () => {
  const { user, path } = await withAlbum()
  await worker.forget()

  expect((await user.request('POST', path, as('patch'))).data.name).toBe('Renamed')
  expect(await worker.flushLogs()).toMatchObject([{ request: `PATCH ${path}`, status: 200 }])
  expect((await user.request('POST', '/api/albums', as('GET'))).data).toHaveLength(1)
  expect((await user.request('POST', path, as('DELETE'))).status).toBe(204)
})

test.each(['DELETE', 'ALL', 'no such method'])(
  '%s on a list is 405, and no POST',
  async (method) => {
    const { code, headers } = await (await signUp(worker)).request(
      'POST',
      '/api/albums',
      as(method),
    )

    expect(code).toBe('method_not_allowed')
    expect(headers.get('allow')).toBe('GET, HEAD, POST')
  },
)

test('no other method can be overridden', async () => {
  const { user, path } = await withAlbum()
  const { headers } = as('DELETE')

  expect((await user.request('GET', path, { headers })).data.name).toBe('Trip')
  expect((await user.request('PUT', path, as('DELETE'))).data.name).toBe('Renamed')
})

test('sign-in, scopes and CORS apply as they do to the named method', async () => {
  const { user, path } = await withAlbum()
  const reader = await signUp(worker, { sub: user.id, scope: 'photos:read' })
  const from = async (origin) => (await user.request('POST', path, as('GET', { origin }))).headers

  expect((await worker.fetch(path, { method: 'POST', ...as('DELETE') })).status).toBe(401)
  expect((await reader.request('POST', path, as('DELETE'))).code).toBe('forbidden')
  expect((await from(APP)).get('access-control-allow-origin')).toBe(APP)
  expect((await from('https://other.example')).has('access-control-allow-origin')).toBe(false)

  await worker.fetch(path, { method: 'POST', ...as('OPTIONS') })
  expect((await user.get(path)).data.name).toBe('Trip')
})

test('the pages and /admin ignore the header', async () => {
  const crossSite = { method: 'POST', ...as('GET', { origin: 'https://other.example' }) }
  const { headers } = as('POST', { origin: 'https://other.example' })

  expect((await worker.fetch('/login', crossSite)).status).toBe(403)
  expect((await worker.fetch('/logout', { headers })).status).toBe(405)
  expect((await operatorOf(worker).request('POST', '/admin/users/ann', as('DELETE'))).status).toBe(
    405,
  )
})
