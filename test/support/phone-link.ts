import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** Wide enough never to be what a measure shows. */
const DOWNLINK_MBPS = 1000

/** Connections take turns on a wire, each for this long. */
const SLICE_MS = 10
/** A sender may queue this far ahead, so that a late timer does not leave the wire idle. */
const QUEUE_MS = 30

/**
 * A phone's network, as a TCP relay on loopback. All its connections share one uplink. It takes bytes
 * no faster than it can send them, and stops while the other end is not reading. The kernel's socket
 * buffers still hold a few megabytes at each end, as TCP's windows do.
 *
 * Opening a connection costs nothing, since a phone keeps one open.
 */
export async function startPhoneLink(targetUrl: string, { uplinkMbps, roundTripMs }) {
  const uplink = new Wire(uplinkMbps, roundTripMs / 2)
  const downlink = new Wire(DOWNLINK_MBPS, roundTripMs / 2)
  const options = { allowHalfOpen: true, noDelay: true }
  const sockets = new Set()

  const server = createServer(options, (phone) => {
    const worker = connect({ ...options, host: '127.0.0.1', port: new URL(targetUrl).port })
    for (const socket of [phone, worker]) {
      sockets.add(socket)
      socket.on('error', () => {}).on('close', () => sockets.delete(socket))
    }

    // workerd sees that a client has gone only if the connection is reset.
    uplink.carry(phone, worker).then(() => {
      phone.destroy()
      if (!worker.destroyed) worker.resetAndDestroy()
    })
    downlink.carry(worker, phone).then(() => phone.destroySoon())
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.close()
      for (const socket of sockets) socket.destroy()
    },
  }
}

/** One direction of a link. */
export class Wire {
  readonly #bytesPerMs: number
  readonly #delayMs: number
  /** When all that is queued will have been sent. */
  #idleAt = 0

  constructor(mbps: number, delayMs: number) {
    this.#bytesPerMs = (mbps * 1000) / 8
    this.#delayMs = delayMs
  }

  /** Copies one stream to another. Resolves when the news that `from` has ended or broken arrives. */
  async carry(from, to): Promise<void> {
    let delivered = Promise.resolve()

    for await (const slice of slicesOf(from, Math.ceil(this.#bytesPerMs * SLICE_MS))) {
      const sentAt = Math.max(this.#idleAt, performance.now()) + slice.length / this.#bytesPerMs
      this.#idleAt = sentAt
      delivered = delivered.then(() => until(sentAt + this.#delayMs)).then(() => to.write(slice))

      await until(sentAt - QUEUE_MS)
      if (to.writableNeedDrain) await drained(to)
      if (to.destroyed) break
    }
    await Promise.all([delivered, until(performance.now() + this.#delayMs)])
  }
}

async function* slicesOf(stream, size: number) {
  try {
    for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
      for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size)
    }
  } catch {
    // A connection that breaks has ended.
  }
}

function drained(stream): Promise<void> {
  return new Promise((resolve) => {
    function done() {
      stream.off('drain', done).off('close', done)
      resolve()
    }
    stream.on('drain', done).on('close', done)
  })
}

async function until(time: number): Promise<void> {
  const ms = Math.ceil(time - performance.now())
  if (ms > 0) await new Promise((resolve) => setTimeout(resolve, ms))
}
