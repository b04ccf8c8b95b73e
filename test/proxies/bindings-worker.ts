// Limits each kind of binding inside workerd. A request names a case, and gets what it saw.
import { DurableObject, RpcTarget, WorkerEntrypoint } from 'cloudflare:workers'
import { authorized, logged, MemoryLimiter, rateLimited } from '../../src/proxies/index.ts'

class Session extends RpcTarget {
  greet(name) {
    return `Hello, ${name}`
  }
}

export class Counter extends DurableObject {
  #count = 0

  add(amount) {
    this.#count += amount
    return this.#count
  }
  get count() {
    return this.#count
  }
  get admin() {
    return new Session()
  }
  session() {
    return new Session()
  }
  fetch() {
    return new Response('fetched')
  }
}

export class Mailer extends WorkerEntrypoint {
  send(to) {
    if (!to) throw new RangeError('No address.')
    return `sent to ${to}`
  }
  session() {
    return new Session()
  }
  fetch() {
    return new Response('fetched')
  }
}

const once = [{ name: 'once', max: 1, window: '1h' }]
const outcome = (call) => call.catch((error) => error.code ?? error.message)
const newStub = (env) => env.COUNTER.getByName(crypto.randomUUID())

function limited(binding, ...paths) {
  const rules = Object.fromEntries(paths.map((path) => [path, once]))
  return rateLimited(binding, { name: 'env', user: 'ada', limiter: new MemoryLimiter(), rules })
}

const CASES = {
  async stub(env) {
    const real = newStub(env)
    const stub = limited(real, 'add', 'admin.greet')
    return {
      first: await stub.add(2),
      second: await outcome(stub.add(2)),
      property: await stub.count,
      nested: await stub.admin.greet('Ada'),
      nestedAgain: await outcome(stub.admin.greet('Ada')),
      pipelined: await stub.session().greet('Grace'),
      fetched: await (await stub.fetch('http://counter/')).text(),
      hasItsId: stub.id.equals(real.id),
    }
  },

  async stackedStub(env) {
    const calls = []
    const requires = { add: 'write', session: 'admin' }
    const allowed = authorized(limited(newStub(env), 'add'), {
      requires,
      granted: new Set(['write']),
      forbidUnlisted: true,
    })
    const stub = logged(allowed, { name: 'counter', onCall: ({ outcome }) => calls.push(outcome) })
    return {
      first: await stub.add(2),
      second: await outcome(stub.add(2)),
      session: await outcome(stub.session()),
      property: await stub.count,
      calls,
    }
  },

  async service(env) {
    const mailer = limited(env.MAILER, 'send', 'fetch')
    return {
      failed: await outcome(mailer.send('')),
      first: await mailer.send('Ada'),
      second: await outcome(mailer.send('Ada')),
      pipelined: await mailer.session().greet('Grace'),
      fetched: await (await mailer.fetch('http://mailer/')).text(),
      fetchedAgain: await outcome(mailer.fetch('http://mailer/')),
    }
  },

  async r2(env) {
    const bucket = limited(env.BUCKET, 'put')
    return {
      first: (await bucket.put('key', 'one')).size,
      second: await outcome(bucket.put('key', 'two')),
      stored: await (await bucket.get('key')).text(),
      resumed: bucket.resumeMultipartUpload('large', 'upload').uploadId,
    }
  },

  async kv(env) {
    const { KV } = limited(env, 'KV')
    await KV.put('key', 'one')
    return { second: await outcome(KV.get('key')), stored: await env.KV.get('key') }
  },

  async d1(env) {
    const db = limited(env.DB, 'batch')
    const select = db.prepare('select ? as answer').bind(42)
    return {
      first: (await db.batch([select]))[0].results,
      second: await outcome(db.batch([select])),
      unruled: await select.first('answer'),
    }
  },
}

export default {
  fetch: async (request, env) =>
    Response.json(await CASES[new URL(request.url).pathname.slice(1)](env)),
}
