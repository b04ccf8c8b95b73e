// An app's back end: it verifies each webhook with the standard library, and keeps a copy of the records.
import { randomBytes } from 'node:crypto'
import { EventEmitter, once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'

export const newWebhookSecret = () => `whsec_${randomBytes(32).toString('base64')}`

/**
 * Start it before the Worker, and give that its `vars`:
 *
 *   const receiver = useFixture(startReceiver)
 *   const worker = useWorker(() => ({ vars: receiver.vars }))
 *
 * After `worker.settled()`, a write's message has arrived.
 */
export async function startReceiver({ secret = newWebhookSecret(), port = 0 } = {}) {
  const events = new EventEmitter().setMaxListeners(0)
  const copies = new Map()
  const seenIds = new Set()

  const receiver = {
    url: '',
    /** WEBHOOK_URL and WEBHOOK_SECRET. */
    vars: {},
    /** Each request whose signature was good, repeats and faulted ones too: `{ id, headers, body, message }`. */
    tries: [],
    /** The messages that were applied, in order and once each. */
    messages: [],
    /**
     * Set it to take over a request: `({ message, apply, response }) => …`. It may call `apply`, and
     * answer or not. If it returns false, the request is served as usual.
     */
    intercept: undefined,
    /** Set it to be called with each new message before the answer. If it throws, that is a 500. */
    onMessage: undefined,
    /** Set it for `user.reset`: gives a user's whole feed, as `[{ type, id, deleted, data }]`. */
    readFeed: undefined,

    messagesOf: (userId) => receiver.messages.filter(({ data }) => data.userId === userId),
    /** The user's records of one type, sorted by id. */
    copyOf: (userId, type = 'photo') =>
      [...(copies.get(userId)?.values() ?? [])]
        .filter((change) => change.type === type && !change.deleted)
        .map(({ data }) => data)
        .sort((a, b) => a.id.localeCompare(b.id)),

    /** Resolves once `isDone()` holds. It is asked again at each request, and after each message. */
    async until(isDone) {
      while (!isDone()) await once(events, 'change')
    },
    /** Breaks the requests that it has left unanswered. */
    hangUp: () => server.closeAllConnections(),

    forget() {
      receiver.tries.length = 0
      receiver.messages.length = 0
    },
    heal() {
      Object.assign(receiver, { intercept: undefined, onMessage: undefined })
      receiver.hangUp()
    },
    stop() {
      receiver.hangUp()
      return server[Symbol.asyncDispose]()
    },
  }

  async function apply(id, message) {
    if (seenIds.has(id)) return
    await receiver.onMessage?.(message)

    const { type, data } = message
    const changes = type === 'user.reset' ? await receiver.readFeed(data.userId) : data.changes
    if (type !== 'user.changed' || !copies.has(data.userId)) copies.set(data.userId, new Map())
    for (const change of changes ?? []) copies.get(data.userId).set(change.id, change)

    seenIds.add(id)
    receiver.messages.push(message)
    events.emit('change')
  }

  async function serve(request, response) {
    const { headers } = request
    const [id, body] = [headers['webhook-id'], await text(request)]
    let message: unknown
    try {
      message = new Webhook(secret).verify(body, headers)
    } catch (error) {
      return response.writeHead(401).end(error.message)
    }

    receiver.tries.push({ id, headers, body, message })
    events.emit('change')

    const exchange = { message, response, apply: () => apply(id, message) }
    if (receiver.intercept && (await receiver.intercept(exchange)) !== false) return

    await exchange.apply()
    response.writeHead(204).end()
  }

  const server = createServer((request, response) =>
    serve(request, response).catch((error) => response.writeHead(500).end(String(error))),
  )
  await once(server.listen(port, '127.0.0.1'), 'listening')

  receiver.url = `http://127.0.0.1:${server.address().port}/hooks`
  receiver.vars = { WEBHOOK_URL: receiver.url, WEBHOOK_SECRET: secret }
  return receiver
}
