import { once } from 'node:events'
import { Agent, request } from 'node:http'

const TIMEOUT_MS = 60_000

/** A keep-alive client on `node:http`, which takes less of the shared CPU than `fetch`. */
export class Client {
  readonly #origin: string
  // Its idle connections end before the server's do, so none is closed under a new request.
  readonly #agent = new Agent({ keepAlive: true, timeout: 2000 })

  constructor(origin: string) {
    this.#origin = origin
  }

  /** `body` is a list of buffers. Rejects if the connection breaks before both sides have finished. */
  async send({
    method = 'GET',
    path,
    token,
    json,
    headers: more = {},
    body = json && [Buffer.from(JSON.stringify(json))],
  }) {
    const headers = {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(body && {
        'Content-Type': json ? 'application/json' : 'image/jpeg',
        'Content-Length': body.reduce((length, part) => length + part.length, 0),
      }),
      ...more,
    }
    const options = { method, headers, agent: this.#agent, timeout: TIMEOUT_MS }

    const sending = request(new URL(path, this.#origin), options)
    sending.on('timeout', () => sending.destroy(new Error('No answer in time')))
    for (const part of body ?? []) sending.write(part)
    sending.end()

    const [answer] = await Promise.all([answerTo(sending), once(sending, 'close')])
    return answer
  }

  /** Throws unless the answer has this status. */
  async expect(status, call) {
    const answer = await this.send(call)
    if (answer.status !== status) {
      throw new Error(`${call.path} gave ${answer.status}, not ${status}: ${answer.bytes()}`)
    }
    return answer
  }

  close() {
    this.#agent.destroy()
  }
}

async function answerTo(sending) {
  const [response] = await once(sending, 'response')
  const chunks = await response.toArray()
  const bytes = () => Buffer.concat(chunks)

  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    json: () => JSON.parse(bytes()),
  }
}
