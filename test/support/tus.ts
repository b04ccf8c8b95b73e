import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { Upload } from 'tus-js-client'

export const CHUNK_TYPE = 'application/offset+octet-stream'

export const metadataOf = (fields) =>
  Object.entries(fields)
    .map(([key, value]) => `${key} ${Buffer.from(value).toString('base64')}`)
    .join(',')

/** The requests of tus, one by one, for a user from `signUp`. Answers also have `offset` and `photoId`. */
export function tusOf(user) {
  async function send(method, url, headers = {}, body = undefined) {
    const answer = await user.request(method, url, {
      headers: {
        'tus-resumable': '1.0.0',
        ...(body && { 'content-type': CHUNK_TYPE }),
        ...headers,
      },
      body,
      duplex: 'half',
    })
    const offset = answer.headers.get('upload-offset')
    return {
      ...answer,
      offset: offset === null ? null : Number(offset),
      photoId: answer.headers.get('photo-id'),
      url: answer.headers.get('location'),
    }
  }

  const create = (length, fields = {}, body = undefined) =>
    send(
      'POST',
      '/api/uploads',
      { 'upload-length': length, 'upload-metadata': metadataOf(fields) },
      body,
    )
  const patch = (url, offset, body) => send('PATCH', url, { 'upload-offset': offset }, body)

  return {
    send,
    create,
    patch,
    head: (url) => send('HEAD', url),
    /** Sends a whole file in chunks, and gives the first answer that is no success, or the last. */
    async upload(bytes, { chunkSize = bytes.length, ...fields } = {}) {
      let answer = await create(bytes.length, fields)
      const { url } = answer

      for (let at = 0; at < bytes.length && answer.status < 300; at += chunkSize) {
        answer = await patch(url, at, bytes.subarray(at, at + chunkSize))
      }
      return { ...answer, url }
    },
  }
}

/** Uploads with the real tus-js-client, and gives the id of the photo. */
export function uploadByClient(origin, token, file, options = {}) {
  return new Promise((resolve, reject) => {
    new Upload(file, {
      endpoint: `${origin}/api/uploads`,
      headers: { Authorization: `Bearer ${token}` },
      onSuccess: ({ lastResponse }) => resolve(lastResponse.getHeader('Photo-Id')),
      onError: reject,
      ...options,
    }).start()
  })
}

/**
 * A relay on loopback that resets the connection each time another `everyBytes` have been sent to it.
 * With `losesNothing`, the server's side is closed in good order, so it gets every byte however busy it is.
 */
export async function startCuttingRelay(targetUrl, everyBytes, { losesNothing = false } = {}) {
  const relay = { url: '', sent: 0, cuts: 0, [Symbol.dispose]: () => server.close() }

  const server = createServer((client) => {
    const upstream = connect(new URL(targetUrl).port, '127.0.0.1')
    for (const socket of [client, upstream]) socket.on('error', () => {})
    upstream.pipe(client)
    client.on('end', () => upstream.end())

    client.on('data', (data) => {
      relay.sent += data.length
      if (!upstream.write(data)) client.pause()
      if (relay.sent < (relay.cuts + 1) * everyBytes) return

      relay.cuts++
      client.resetAndDestroy()
      if (losesNothing) return upstream.end()

      // A reset drops the megabytes that the relay's own socket has yet to send, so those go first.
      setTimeout(() => upstream.resetAndDestroy(), 600)
    })
    upstream.on('drain', () => client.resume())
  })

  await once(server.listen(0, '127.0.0.1'), 'listening')
  relay.url = `http://127.0.0.1:${server.address().port}`
  return relay
}
