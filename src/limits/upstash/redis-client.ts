import { Redis } from '@upstash/redis/cloudflare'

export interface RedisSettings {
  readonly url: string
  readonly token: string
  /** The deadline of each round trip. */
  readonly timeoutMs: number
}

/** A client that holds no connection or queue, so that concurrent requests can share it. */
export function createRedis({ url, token, timeoutMs }: RedisSettings): Redis {
  return new Redis({
    url,
    token,
    // Resending after a lost reply would charge twice.
    retry: false,
    // It must be a function. When a plain signal aborts, the client reports an empty success.
    signal: () => AbortSignal.timeout(Math.ceil(timeoutMs)),
    // Pipelining would send the commands of two requests in one fetch, which ends if the first
    // request is cancelled.
    enableAutoPipelining: false,
    automaticDeserialization: false,
    enableTelemetry: false,
  })
}

/** What went wrong, without the command and its keys, which the client appends. */
export function describeRedisError(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error)
  return message.replace(/, command was:.*/s, '').slice(0, 200)
}
