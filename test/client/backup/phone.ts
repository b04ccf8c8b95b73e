// A process for a test to kill: it runs the backup that is queued in a folder, and prints the result.
import { createClient } from '../../../src/client/index.ts'
import { node } from '../../../src/client/node/index.ts'
import { skipWaits } from './skip-waits.ts'

const [url, folder, ...tokens] = process.argv.slice(2)
let refreshes = 0

function getToken({ refresh }) {
  if (refresh) refreshes++
  return tokens[refreshes % tokens.length]
}

const { backup } = createClient({ url, getToken, platform: node(folder) })
console.log(JSON.stringify(await backup.run({ onProgress: skipWaits() })))
