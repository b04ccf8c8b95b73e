import { expect } from 'vitest'

export const AS_JSON = { headers: { accept: 'application/json' } }
export const AS_BROWSER = { headers: { accept: 'text/html,*/*;q=0.8' } }

/** Makes a share, and gives it with its token and the link to anything below it. */
export async function share(user, fields) {
  const { status, body, data } = await user.post('/api/shares', fields)
  expect(status, JSON.stringify(body)).toBe(201)

  const token = new URL(data.url).searchParams.get('token')
  return { ...data, token, link: (...below) => data.url.replace('?', `/${below.join('/')}?`) }
}

export async function albumOf(user, photoIds, name = 'Holiday') {
  const { id } = await user.album({ name })
  await user.post(`/api/albums/${id}/photos`, { add: photoIds })
  return id
}

export const listOf = async (url) => (await fetch(url, AS_JSON)).json()

export async function statusOf(url, init?) {
  const response = await fetch(url, init)
  await response.arrayBuffer()
  return response.status
}
