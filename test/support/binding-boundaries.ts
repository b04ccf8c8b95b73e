import { serveGateway } from '../../src/cli/stack/gateway.ts'
import { Boundary } from './boundary.ts'

/**
 * The boundaries of R2 and Images. instrumented-entry.js asks here before each call, and reports
 * back after it; either answer may be withheld, or be an error for it to throw.
 */
export async function startBindingBoundaries(storage) {
  const boundaries = { r2: new Boundary(), images: new Boundary() }
  const inFlight = new Map()
  let lastId = 0

  function begin({ service, call }) {
    const permission = Promise.withResolvers()
    const effect = Promise.withResolvers<void>()

    const permit = () => {
      inFlight.set(++lastId, () => {
        effect.resolve()
        return verdict
      })
      permission.resolve({ id: lastId })
      return effect.promise
    }
    const perform = service === 'r2' ? () => storage.inTurn(boundaries, permit) : permit
    const verdict = boundaries[service].cross(call, perform).then(
      () => ({}),
      ({ message, answer }) => ({ error: { message, code: answer?.code } }),
    )

    return Promise.race([permission.promise, verdict])
  }

  function finish(id) {
    const conclude = inFlight.get(id)
    inFlight.delete(id)
    return conclude()
  }

  const server = await serveGateway({
    async handle({ body }) {
      return { status: 200, body: await (body.finished ? finish(body.finished) : begin(body)) }
    },
    close: async () => {},
  })

  return { ...boundaries, ...server }
}
