import { expect } from 'vitest'
import { formWith, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'

/** A browser without JavaScript: it keeps cookies of up to 4 KB, and posts forms. */
export function visitor(fetcher) {
  const cookies = new Map<string, string>()

  async function request(path, { headers, ...init } = {}) {
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ')
    const response = await fetcher.fetch(path, { ...init, headers: { cookie, ...headers } })

    for (const line of response.headers.getSetCookie()) {
      const [name, value] = line.split(';')[0].split('=')
      if (line.includes('Max-Age=0;')) cookies.delete(name)
      else if (line.length <= 4096) cookies.set(name, value)
    }

    const html = await response.text()
    return {
      status: response.status,
      headers: response.headers,
      location: response.headers.get('location'),
      html,
      text: html.replaceAll(/<[^>]*>/g, ''),
    }
  }

  return {
    cookies,
    get: request,
    post: (path, fields = {}, headers = {}) =>
      request(path, { method: 'POST', body: new URLSearchParams(fields), headers }),
    upload: (bytes = uniqueJpeg(), fields = {}, headers = {}) =>
      request('/photos/upload', { method: 'POST', body: formWith(bytes, fields), headers }),
  }
}

/** A new user, signed in to the pages. `api` is the same user with their token. */
export async function signedIn(worker, claims?) {
  const api = await signUp(worker, claims)
  const browser = visitor(worker)

  expect((await browser.post('/login', { token: api.token })).status).toBe(303)
  return { ...browser, api }
}
