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
    // A function, since the client turns the abort of a plain signal into an empty success.
    signal: () => AbortSignal.timeout(timeoutMs),
    // Pipelining would put the commands of two requests into a fetch that one of them owns.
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
