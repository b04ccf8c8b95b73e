import { MemoryLimiter, rateLimited } from '../../../src/proxies/index.ts'
import { interleave, mapValues } from '../harness/sampling.ts'

const CALLS = 50_000
const RULE = [{ name: 'rule', max: 1, window: '1m' }]

class Client {
  #calls = 0
  chat = { completions: { create: async () => {}, list: async () => ({ data: [] }) } }

  count() {
    return ++this.#calls
  }
  async get() {
    return { id: ++this.#calls }
  }
}

/** The nested one passes through three stand-ins, because its neighbour has a rule. */
const CALLERS = {
  'a plain method': (client) => client.count(),
  'an async method': (client) => client.get(),
  'an async method three levels down': (client) => client.chat.completions.list(),
}

/** In CPU time, which other processes do not add to. */
async function nanosecondsEach(call, client) {
  const before = process.cpuUsage()
  for (let made = 0; made < CALLS; made++) await call(client)

  const { user, system } = process.cpuUsage(before)
  return ((user + system) * 1000) / CALLS
}

export async function* proxy() {
  const direct = new Client()
  const limited = rateLimited(direct, {
    name: 'client',
    user: 'ada',
    limiter: new MemoryLimiter(),
    rules: { 'chat.completions.create': RULE },
  })

  for (const [kind, call] of Object.entries(CALLERS)) {
    const samplers = mapValues({ direct, limited }, (client) => () => nanosecondsEach(call, client))
    const figures = await interleave(samplers, { rounds: 21, warmUp: 3 })
    const added = figures.limited.median - figures.direct.median

    yield {
      measure: `time that the proxy adds to ${kind} with no rule`,
      outcome: `${Math.round(added)} ns`,
      target: 'under 1,000 ns',
      met: added < 1000,
      figures: { unit: 'ns', added, ...figures },
    }
  }
}
