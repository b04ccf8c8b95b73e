import { stopController } from '../stop-request.ts'
import { ApiClient } from './api-client.ts'
import { Progress } from './progress.ts'
import type { Server } from './server.ts'

/** What moving many files to or from a server takes. Aborting `stop` ends it, as Ctrl-C does. */
export interface Transfer<Outcome extends string> {
  readonly api: ApiClient
  readonly progress: Progress<Outcome>
  readonly stop: AbortController
}

/** Runs `work`, prints the summary that it returns, and gives whether every file was dealt with. */
export async function runTransfer<Outcome extends string>(
  server: Server,
  work: (transfer: Transfer<Outcome>) => Promise<string>,
): Promise<boolean> {
  const stop = stopController()
  const progress = new Progress<Outcome>(process.stderr)
  const summary = await work({ api: new ApiClient(server, progress, stop.signal), progress, stop })

  progress.finish()
  console.log(summary)
  stop.signal.throwIfAborted()
  return progress.isComplete
}
