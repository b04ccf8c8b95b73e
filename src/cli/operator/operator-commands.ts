// What `fstop users` and `fstop photos` have in common.
import { type Command, InvalidArgumentError } from 'commander'
import { ApiClient } from '../client/api-client.ts'
import { type OperatorOptions, serverAsOperator, withOperatorOptions } from '../client/server.ts'

const PAGE_SIZE = 200

export type AdminOptions = OperatorOptions & { readonly json?: boolean }

export function operatorCommand(parent: Command, name: string, description: string): Command {
  return withOperatorOptions(parent.command(name))
    .description(description)
    .option('--json', 'print JSON')
}

/** Follows a list's cursor to its end, or to `limit` records. The path has a query already. */
export async function listAll<Item>(
  path: string,
  options: AdminOptions & { limit?: number },
): Promise<Item[]> {
  const { limit = Number.POSITIVE_INFINITY } = options
  const api = new ApiClient(serverAsOperator(options))
  const found: Item[] = []

  for (let cursor: string | null = ''; cursor !== null && found.length < limit; ) {
    const paging: string = `limit=${Math.min(PAGE_SIZE, limit - found.length)}&cursor=${cursor}`
    const { data, meta } = await api.call<Item[], { nextCursor: string | null }>({
      method: 'GET',
      path: `${path}&${paging}`,
      isRepeatable: false,
    })
    found.push(...data)
    cursor = meta.nextCursor
  }
  return found
}

export function parseCount(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.')
  return Number(text)
}
