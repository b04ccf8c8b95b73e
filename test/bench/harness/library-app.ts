// An app that does one step with its local library, and prints the time and memory that it took.
import { createClient } from '../../../src/client/index.ts'
import { node } from '../../../src/client/node/index.ts'

const [step, settings] = process.argv.slice(2)
const { url, folder, token } = JSON.parse(settings)
const { api, library } = createClient({ url, getToken: () => token, platform: node(folder) })

/** Each gives how many photos it met. */
const STEPS = {
  async download() {
    let count = 0
    for (let meta = { hasMore: true }; meta.hasMore; ) {
      const query = { since: meta.cursor, limit: 1000, links: false }
      const { data: page } = await api.GET('/api/changes', { params: { query } })
      count += page.data.length
      meta = page.meta
    }
    return count
  },

  sync: async () => (await library.sync()).changed,

  firstPage: async () => (await library.photos({ limit: 100 })).length,

  async everyPage() {
    let count = 0
    let page = []
    do {
      page = await library.photos({ limit: 100, after: page.at(-1) })
      count += page.length
    } while (page.length > 0)
    return count
  },
}

const idleBytes = process.memoryUsage.rss()
let peakBytes = idleBytes
const sample = () => {
  peakBytes = Math.max(peakBytes, process.memoryUsage.rss())
}
// `maxRSS` would not do: a process inherits it from its parent.
setInterval(sample, 10).unref()

const startedAt = performance.now()
const count = await STEPS[step]()
const ms = performance.now() - startedAt
sample()

console.log(JSON.stringify({ count, ms, idleBytes, peakBytes }))
