import { on, once } from 'node:events'
import { freePort } from '../../../src/cli/stack/ports.ts'

/** Starts a Worker whose memory `liveBytes()` can measure. */
export async function startInspected(stack, bundle, options = {}) {
  const inspectorPort = await freePort()
  const worker = await stack.startWorker(bundle, { ...options, inspectorPort })

  const socket = new WebSocket(`ws://127.0.0.1:${inspectorPort}/core:user:fstop`)
  await once(socket, 'open')
  stack.defer(() => socket.close())

  return { ...worker, liveBytes: () => liveBytes(socket) }
}

/** The size of a heap snapshot: every reachable object, and the bytes behind every buffer. */
async function liveBytes(inspector) {
  const messages = on(inspector, 'message', { signal: AbortSignal.timeout(60_000) })
  inspector.send(JSON.stringify({ id: 1, method: 'HeapProfiler.takeHeapSnapshot' }))

  let text = ''
  for await (const [{ data }] of messages) {
    const { id, params } = JSON.parse(data)
    if (id === 1) break
    text += params?.chunk ?? ''
  }

  const { snapshot, nodes } = JSON.parse(text)
  const fields = snapshot.meta.node_fields
  let total = 0
  for (let at = fields.indexOf('self_size'); at < nodes.length; at += fields.length) {
    total += nodes[at]
  }
  return total
}
