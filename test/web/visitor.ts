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

/** The ids of the photos that a page shows, in order. */
export function tilesIn({ html }) {
  return [...html.matchAll(/\/images\/([\w-]+)\/thumbnail/g)].map(([, id]) => id)
}

/** Where the link with this attribute leads, such as `rel="next"`. */
export function linkIn({ html }, attribute) {
  return html.match(new RegExp(`${attribute} href="(.*?)"`))?.[1].replaceAll('&amp;', '&')
}

/** Rows with no files, taken ten hours apart back from 1 April 2024. Gives their ids, newest first. */
export async function seedPhotos(worker, api, count) {
  await api.delete(`/api/albums/${(await api.album()).id}`)
  const rows = await worker.sql(
    `insert into photos (id, owner_id, path, type, size, sha256, caption, taken_at)
     select gen_random_uuid(), $1, 'none', 'image/jpeg', 1, md5(n::text), 'a&b 5%',
       timestamp '2024-04-01' - n * interval '10 hours'
     from generate_series(0, $2::int - 1) as n returning id`,
    [api.id, count],
  )
  return rows.map(({ id }) => id)
}
