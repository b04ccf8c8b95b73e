#!/usr/bin/env node
// The installed command. It has to run on Node 20, so it loads the rest only on a newer one.
import { spawn } from 'node:child_process'
import { constants } from 'node:os'
import { fileURLToPath } from 'node:url'
import { fetchNode } from './fetch-node.ts'
import { onStopRequest } from './stop-request.ts'

const NODE_MAJOR = 24

if (Number.parseInt(process.versions.node, 10) >= NODE_MAJOR) await import('./main.ts')
else restartOnNewerNode()

function restartOnNewerNode(): void {
  console.error(
    `fstop: Node ${process.versions.node} is too old; restarting on Node ${NODE_MAJOR}.`,
  )

  const node = fetchNode(NODE_MAJOR)
  if (!node) {
    console.error(`fstop: npm could not fetch it. Install Node ${NODE_MAJOR} or later.`)
    process.exit(1)
  }

  // The channel carries no messages: it marks us as the child's launcher (see stop-request.ts).
  const child = spawn(node, [fileURLToPath(import.meta.url), ...process.argv.slice(2)], {
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
  })

  onStopRequest((signal) => child.kill(signal))
  child.on('exit', (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code))
}
