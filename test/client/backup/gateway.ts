// An HTTP relay on loopback between the client and the Worker, which fails where a test says so.
import { once } from 'node:events'
import { createServer, request as httpRequest } from 'node:http'
import { buffer } from 'node:stream/consumers'

export const problem = (status, code, headers = {}) => ({
  answer: { status, headers, body: JSON.stringify({ code, detail: `The gateway says ${code}.` }) },
})

export const HTML_502 = { answer: { status: 502, headers: {}, body: '<h1>Bad Gateway</h1>' } }

function kindOf({ method, url }) {
  if (url.startsWith('/api/photos/check')) return 'check'
  if (url.startsWith('/api/photos?')) return 'plain'
  return { POST: 'open', PATCH: 'chunk' }[method] ?? method.toLowerCase()
}

/**
 * `faultFor(request)` may give one of these, and with any of them a function `meanwhile`, which gets
 * the Worker's answer before the client hears anything:
 * - `answer`: the Worker sees nothing, and the client gets this;
 * - `cutAt`: the Worker gets that share of the body, and the connection drops;
 * - `loses`: the Worker gets it all, and the connection drops before the answer.
 */
export async function startGateway(targetUrl, faultFor = (_request) => undefined) {
  const requests = []
  const relaying = new Set()

  async function relay(incoming, outgoing) {
    const { headers, url } = incoming
    const query = Object.fromEntries(new URL(url, targetUrl).searchParams)
    const body = await buffer(incoming).catch(() => undefined)
    if (!body) return

    const request = { kind: kindOf(incoming), headers, query, deliveredBytes: 0, status: 0 }
    requests.push(request)

    const fault = (await faultFor(request)) ?? {}
    const part = body.subarray(0, Math.floor(body.length * (fault.cutAt ?? 1)))
    const answer = fault.answer ?? (await forward(incoming, part, part.length < body.length))
    // Of a plain upload that is cut, nothing can be kept.
    if (!fault.answer && !(fault.cutAt && request.kind === 'plain'))
      request.deliveredBytes = part.length
    await fault.meanwhile?.(answer)

    if (fault.cutAt || fault.loses) return outgoing.destroy()
    request.status = answer.status
    outgoing.writeHead(answer.status, answer.headers).end(answer.body)
  }

  async function forward({ method, url, headers }, body, isCut) {
    const upstream = httpRequest(targetUrl + url, { method, headers, agent: false })
    const answered = once(upstream, 'response')

    if (isCut) {
      upstream.write(body, () => upstream.socket.end())
      return answered.then(() => upstream.destroy()).catch(() => undefined)
    }
    upstream.end(body)
    const [response] = await answered
    return { status: response.statusCode, headers: response.headers, body: await buffer(response) }
  }

  const server = createServer((incoming, outgoing) => {
    const work = relay(incoming, outgoing)
    relaying.add(work)
    work.finally(() => relaying.delete(work))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    of: (...kinds) => requests.filter(({ kind }) => kinds.includes(kind)),
    idle: () => Promise.all(relaying),
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  }
}

/** A `faultFor` that gives these faults to the first requests of one kind, in turn. */
export function onFirst(kind, ...faults) {
  return (request) => (request.kind === kind ? faults.shift() : undefined)
}
