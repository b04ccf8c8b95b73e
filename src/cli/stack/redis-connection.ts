import { createClient } from '@redis/client'

/** Queues a command at once, and resolves with Redis's reply. */
export type Send = (command: string[]) => Promise<unknown>

export interface RedisConnection {
  open(): Promise<Send>
  close(): Promise<void>
}

/** Connects at the first call after each loss, so service resumes the moment that Redis is back. */
export function connectOnDemand(url: string): RedisConnection {
  let current: { client: { isOpen: boolean; destroy(): void }; ready: Promise<Send> } | undefined

  function connect(): NonNullable<typeof current> {
    const client = createClient({
      url,
      RESP: 2,
      socket: { reconnectStrategy: false },
      commandOptions: { timeout: undefined },
    })
    const send: Send = (command) => client.sendCommand(command)

    // A lost connection also rejects each waiting command, which is where callers learn of it.
    client.on('error', () => {})

    return { client, ready: client.connect().then(() => send) }
  }

  return {
    open(): Promise<Send> {
      if (!current?.client.isOpen) current = connect()
      return current.ready
    },
    async close(): Promise<void> {
      if (current?.client.isOpen) current.client.destroy()
    },
  }
}
