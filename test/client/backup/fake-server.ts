// The least of a server and a platform, for tests of the queue and of time. A file's uri is its content.
import { createHash } from 'node:crypto'
import { onTestFinished, vi } from 'vitest'
import { createClient } from '../../../src/client/index.ts'
import { memoryStorage } from '../../../src/client/storage/memory-storage.ts'

export const tokenOf = (sub, serial = 0) =>
  `e30.${Buffer.from(JSON.stringify({ sub, serial })).toString('base64url')}.x`

export const files = (...uris) => uris.map((uri) => ({ uri }))

export const refusal = (status, code, headers = {}) => ({
  status,
  headers,
  body: JSON.stringify({ code, detail: code }),
})

/** `intercept(request)` may give an answer in place of the server's, or hold the request up. */
export function fakeClient({
  intercept = (_request) => undefined,
  storage = memoryStorage(),
  ...options
} = {}) {
  const requests = []
  const owned = new Set()

  async function serve(request, headers, dataOf) {
    const claims = JSON.parse(Buffer.from(headers.Authorization.split('.')[1], 'base64url'))
    requests.push({ ...request, ...claims, at: Date.now() })

    const answer = await intercept(requests.at(-1))
    return (
      answer ?? {
        status: request.uri ? 201 : 200,
        headers: {},
        body: JSON.stringify({ data: dataOf(claims) }),
      }
    )
  }

  const fetch = vi.spyOn(globalThis, 'fetch').mockImplementation(async (_, init) => {
    const hashes = JSON.parse(init.body).sha256
    const { body, ...rest } = await serve({ kind: 'check' }, init.headers, ({ sub }) =>
      hashes.map((sha256) => ({
        sha256,
        status: owned.has(sub + sha256) ? 'present' : 'new',
        id: 'id',
      })),
    )
    return { ...rest, headers: new Headers(rest.headers), text: async () => body }
  })
  onTestFinished(() => fetch.mockRestore())

  const hashOf = (uri) => createHash('sha256').update(uri).digest('hex')
  const platform = {
    storage,
    stat: async (uri) => ({ size: uri.length }),
    sha256: async (uri) => hashOf(uri),
    upload: (uri, { headers, onProgress }) =>
      serve({ kind: 'upload', uri, onProgress }, headers, ({ sub }) => {
        owned.add(sub + hashOf(uri))
        return { id: 'id' }
      }),
  }

  const client = createClient({
    url: 'https://fstop.test',
    getToken: () => tokenOf('ann'),
    platform,
    ...options,
  })
  return {
    backup: client.backup,
    requests,
    uploads: () => requests.filter(({ kind }) => kind === 'upload'),
    own: (sub, uri) => owned.add(sub + hashOf(uri)),
  }
}
