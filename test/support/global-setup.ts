import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { serveGateway } from '../../src/cli/stack/gateway.ts'
import { bundleWorker, readWorkerOptions } from './bundle.ts'
import { startCluster } from './cluster.ts'

/**
 * Holds what all test files of a run share: one Postgres with a migrated template, and the bundles.
 * Each is made when a test first asks for it (see shared.ts), so a unit test waits for none of them
 * and a broken Worker or migration fails only the tests that need it.
 */
export default async function setup(project) {
  const folder = await mkdtemp(join(tmpdir(), 'fstop-test-'))
  const made = new Map()

  // The tests start Node some hundred times, and each would compile the same modules again.
  process.env.NODE_COMPILE_CACHE = join(folder, 'compiled')
  let cluster: ReturnType<typeof startCluster> | undefined

  const postgres = () => {
    cluster ??= startCluster(join(folder, 'postgres'))
    return cluster
  }
  const makers = {
    postgres: async () => (await postgres()).url,
    template: async () => (await postgres()).createTemplate(),
    bundle: (entry) => bundleWorker(folder, entry),
    workerOptions: readWorkerOptions,
  }

  const server = await serveGateway({
    async handle({ body }) {
      const [name, argument] = body
      const key = JSON.stringify(body)
      if (!made.has(key)) made.set(key, makers[name](argument))

      return made.get(key).then(
        (value) => ({ status: 200, body: { value } }),
        (error) => ({ status: 500, body: { error: error.message } }),
      )
    },
    close: async () => {},
  })

  project.provide('shared', { url: server.url, folder })
  project.onTestsRerun(() => made.clear())

  return async () => {
    await server.close()
    await Promise.allSettled(made.values())
    await cluster?.then(({ stop }) => stop()).catch(() => {})

    // A process that is just ending may still be saving its compiled code.
    await rm(folder, { recursive: true, force: true, maxRetries: 10 })
  }
}
