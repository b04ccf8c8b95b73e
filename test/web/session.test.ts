import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createApp } from '../../src/app.ts'
import { Container } from '../../src/container.ts'
import { HOUR } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'
import { signedIn, visitor } from './visitor.ts'

const worker = useWorker()
const secondsFromNow = (seconds) => Math.floor(Date.now() / 1000) + seconds

describe('signing in', () => {
  test('/ leads to the form, and the form to a cookie that ends with the token', async () => {
    const browser = visitor(worker)
    expect((await browser.get('/')).location).toBe('/photos')
    expect((await browser.get('/photos')).location).toBe('/login')

    const { location, headers } = await browser.post('/login', { token: await worker.token() })

    expect(location).toBe('/photos')
    expect(headers.get('set-cookie')).toMatch(/; Max-Age=359\d; Path=\/; HttpOnly; SameSite=Lax$/)
    expect((await browser.get('/photos')).status).toBe(200)

    await worker.setClockOffset(HOUR + 1000)
    expect((await browser.get('/photos')).location).toBe('/login')
  })

  test('over HTTPS the cookie is Secure and bound to the host', async () => {
    const log = vi.spyOn(console, 'info').mockImplementation(() => {})
    onTestFinished(() => log.mockRestore())

    const FLOOD_GUARD = { limit: async () => ({ success: true }) }
    const app = createApp(new Container({ ...worker.vars, PHOTOS: {}, IMAGES: {}, FLOOD_GUARD }))
    const context = { waitUntil() {} }
    const browser = visitor({
      fetch: (path, init) => app.request(`https://photos.example${path}`, init, {}, context),
    })

    const { headers } = await browser.post('/login', { token: await worker.token() })
    expect(headers.get('set-cookie')).toMatch(/^__Host-fstop_session=.*; Secure/)
    expect((await browser.get('/photos')).status).toBe(200)

    await browser.post('/logout')
    expect([...browser.cookies.keys()]).toEqual(['__Host-fstop_notice'])
  })

  test.each([
    (token) => ` ${token}\r\n`,
    (token) => `Authorization: Bearer ${token}`,
    (token) => `TOKEN="${token}"`,
    (token) => `\uFEFF${token.slice(0, 40)}\n${token.slice(40)}`,
    (token) => `http://localhost/login#token=${token}`,
  ])('takes a token however it was pasted (%#)', async (paste) => {
    const token = paste(await worker.token())
    expect((await visitor(worker).post('/login', { token })).status).toBe(303)
  })

  test.each([
    ['is malformed', () => 'nonsense', 401, 'not a well-formed JWT'],
    ['has just expired', () => worker.token({ exp: secondsFromNow(-5) }), 401, 'has expired'],
    ['is missing', () => '', 422, '1 to 8192 characters'],
    ['is too long', () => worker.token({ groups: 'x'.repeat(7000) }), 422, '1 to 8192 characters'],
  ])('a token that %s gets the form again, and no cookie', async (_, make, status, reason) => {
    const browser = visitor(worker)
    const page = await browser.post('/login', { token: await make() })

    expect([page.status, browser.cookies.size]).toEqual([status, 0])
    expect(page.text).toContain(reason)
    expect(page.html).toContain('name="token"')
  })

  test('the longest token fits in cookies, and a short one replaces all of them', async () => {
    const browser = await signedIn(worker, { groups: 'x'.repeat(5990) })
    expect(browser.api.token.length).toBeGreaterThan(8150)
    expect((await browser.get('/photos')).text).toContain(browser.api.id)

    await browser.post('/login', { token: await worker.token({ sub: 'ada' }) })
    expect((await browser.get('/photos')).text).toContain('adaSign out')
  })

  test.each([secondsFromNow(1e9), 1e20])('a token that ends at %d gets 400 days', async (exp) => {
    const { headers } = await visitor(worker).post('/login', { token: await worker.token({ exp }) })
    expect(headers.get('set-cookie')).toContain('Max-Age=34560000;')
  })

  test('a token in a query signs nobody in', async () => {
    const browser = visitor(worker)
    const token = await worker.token()

    expect((await browser.get(`/login?token=${token}`)).html).not.toContain(token)
    await browser.post(`/login?token=${token}`, { other: 'field' })
    expect(browser.cookies.size).toBe(0)
  })

  test.each([
    ['/photos/upload', '/photos/upload'],
    ['//elsewhere.example', '/photos'],
    ['https://elsewhere.example/photos/upload', '/photos'],
    ['/photos/..//elsewhere.example', '/photos'],
    ['/photos/upload\n', '/photos'],
  ])('next=%j leads to %s', async (next, expected) => {
    const path = `/login?${new URLSearchParams({ next })}`
    const { location } = await visitor(worker).post(path, { token: await worker.token() })

    expect(location).toBe(expected)
  })
})

describe('the cookie', () => {
  test('opens no API route, and does not give its token away', async () => {
    const { get, cookies, api } = await signedIn(worker)
    const cookie = cookies.get('fstop_session')
    const decoded = cookie.split('.').map((part) => Buffer.from(part, 'base64url'))

    expect((await get('/api/me')).status).toBe(401)
    expect((await get('/api/me', { headers: { authorization: `Bearer ${cookie}` } })).status).toBe(
      401,
    )
    expect(cookie + decoded.join()).not.toContain(api.token.split('.')[2])
  })

  test('is worthless once changed, or replaced by the bare token', async () => {
    const { get, cookies, api } = await signedIn(worker)

    for (const forged of [cookies.get('fstop_session').slice(0, -4), api.token, '%']) {
      cookies.set('fstop_session', forged)
      expect((await get('/photos/upload')).location).toBe('/login?next=/photos/upload')
    }
  })

  test('ends on signing out', async () => {
    const browser = await signedIn(worker)
    const { location } = await browser.post('/logout')

    expect((await browser.get(location)).text).toContain('You are signed out')
    expect(browser.cookies.size).toBe(0)
    expect((await browser.upload()).status).toBe(303)
    expect((await browser.upload(undefined, {}, { accept: 'application/json' })).status).toBe(401)
    expect((await browser.api.get('/api/photos')).data).toEqual([])
  })
})

test.each([
  { origin: 'https://elsewhere.example' },
  { origin: 'null' },
  { 'sec-fetch-site': 'cross-site' },
  { 'sec-fetch-site': 'same-site' },
])('every post with %j is refused, and changes nothing', async (headers) => {
  const browser = await signedIn(worker)
  const { id } = await browser.api.photo()
  const ofPhoto = ['', '/delete', '/restore', '/purge', '/poster'].map(
    (action) => `/photos/${id}${action}`,
  )
  const ofAlbum = ['', `/${id}`, `/${id}/delete`].map((end) => `/photos/albums${end}`)
  const ofShare = ['/photos/shares', `/photos/shares/${id}/delete`]
  const ofMany = ['/photos/selection', '/photos/trash/empty', ...ofAlbum, ...ofShare]
  const fields = { token: await worker.token(), caption: 'changed' }
  await worker.forget()

  for (const path of ['/login', '/logout', '/photos/upload', ...ofPhoto, ...ofMany]) {
    const page = await browser.post(path, fields, headers)
    expect([path, page.status, page.headers.has('set-cookie')]).toEqual([path, 403, false])
  }
  expect(worker.neon.count()).toBe(0)
})

describe('behind the flood guard', () => {
  const guarded = useWorker({ floodLimit: 3 })

  test('a page is refused like an API call', async () => {
    const browser = await signedIn(guarded)
    const pages = await Promise.all(Array.from({ length: 7 }, () => browser.get('/photos')))
    const refused = pages.find(({ status }) => status === 429)

    expect(refused.headers.get('retry-after')).toBe('60')
    expect(refused.text).toContain('Too many requests in one minute. Try again in 1 minute.')
  })
})
