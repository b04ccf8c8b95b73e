import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net'

export const LOOPBACK = '127.0.0.1'

export interface Listener {
  readonly port: number
  /** Stops listening and cuts the connections that are still open. */
  close(): Promise<void>
}

/** Binds a server to loopback only. Port 0 lets the system choose. */
export async function listen(server: Server, port: number): Promise<Listener> {
  const sockets = new Set<Socket>()
  server.on('connection', (socket) => {
    sockets.add(socket)
    socket.once('close', () => sockets.delete(socket))
  })

  await once(server.listen({ port, host: LOOPBACK, backlog: 4096 }), 'listening')

  return {
    port: (server.address() as AddressInfo).port,
    async close(): Promise<void> {
      const closed = new Promise((resolve) => server.close(resolve))
      for (const socket of sockets) socket.destroy()
      await closed
    },
  }
}

export async function isPortFree(port: number): Promise<boolean> {
  try {
    await (await listen(createServer(), port)).close()
    return true
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return false
    throw error
  }
}

/** A port may be chosen well before its server listens on it, so none is given out twice. */
const givenOut = new Set<number>()

/**
 * Finds a port below the range that systems hand to outgoing connections, so that it is still free
 * when a stopped service comes back to it.
 */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(15_000, 32_000)
    if (givenOut.has(port)) continue

    givenOut.add(port)
    if (await isPortFree(port)) return port
  }
}
