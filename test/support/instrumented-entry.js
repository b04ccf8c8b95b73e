// Runs in workerd, around the real bundle: shifts its clock, keeps its fetches on loopback, and lets
// the test see and fault each call to R2 and Images. The other half is binding-boundaries.ts.
import worker from './bundle.js'

const realFetch = globalThis.fetch
let clockOffset = 0

const RealDate = Date
const now = () => RealDate.now() + clockOffset
globalThis.Date = new Proxy(RealDate, {
  construct: (target, args, as) => Reflect.construct(target, args.length ? args : [now()], as),
  get: (target, name) => (name === 'now' ? now : target[name]),
})

globalThis.fetch = (input, init) => {
  const { hostname } = new URL(input.url ?? input)
  if (hostname === '127.0.0.1' || hostname === 'localhost') return realFetch(input, init)

  return Promise.reject(new Error(`Tests stay on loopback, and ${hostname} is not`))
}

async function tell(harness, message) {
  const response = await realFetch(harness, { method: 'POST', body: JSON.stringify(message) })
  const { id, error } = await response.json()
  if (error) throw Object.assign(new Error(error.message), error)

  return id
}

async function cross(harness, service, call, perform) {
  const id = await tell(harness, { service, call })
  try {
    return await perform()
  } finally {
    await tell(harness, { finished: id })
  }
}

function wrapBucket(bucket, harness) {
  const crossing = (target, operation, describe) => {
    return (...args) => {
      const { keys, options } = describe(...args)
      const call = { operation, key: keys[0], text: keys.join(' '), options }
      return cross(harness, 'r2', call, () => target[operation](...args))
    }
  }
  const byKey = (key, options) => ({ keys: [key].flat(), options })

  const wrapUpload = (upload) => ({
    key: upload.key,
    uploadId: upload.uploadId,
    uploadPart: crossing(upload, 'uploadPart', (partNumber) => byKey(upload.key, { partNumber })),
    complete: crossing(upload, 'complete', () => byKey(upload.key)),
    abort: crossing(upload, 'abort', () => byKey(upload.key)),
  })
  const createUpload = crossing(bucket, 'createMultipartUpload', byKey)

  return {
    head: crossing(bucket, 'head', byKey),
    get: crossing(bucket, 'get', byKey),
    put: crossing(bucket, 'put', (key, _value, options) => byKey(key, options)),
    delete: crossing(bucket, 'delete', byKey),
    list: crossing(bucket, 'list', (options) => byKey(options?.prefix ?? '', options)),
    createMultipartUpload: async (...args) => wrapUpload(await createUpload(...args)),
    resumeMultipartUpload: (...args) => wrapUpload(bucket.resumeMultipartUpload(...args)),
  }
}

function wrapImages(images, harness) {
  const crossing = (operation, options, perform) =>
    cross(harness, 'images', { operation, options, text: JSON.stringify(options) }, perform)

  const wrapTransformer = (transformer, steps) => ({
    transform: (step) => wrapTransformer(transformer.transform(step), { ...steps, ...step }),
    output: (format) =>
      crossing('output', { ...steps, ...format }, () => transformer.output(format)),
  })

  return {
    info: (...args) => crossing('info', {}, () => images.info(...args)),
    input: (...args) => wrapTransformer(images.input(...args), {}),
  }
}

let wrappedEnv

/** One object for the isolate's life, as the runtime's own `env` is. */
function wrap({ HARNESS_URL, ...env }) {
  wrappedEnv ??= {
    ...env,
    PHOTOS: env.PHOTOS && wrapBucket(env.PHOTOS, HARNESS_URL),
    IMAGES: env.IMAGES && wrapImages(env.IMAGES, HARNESS_URL),
  }
  return wrappedEnv
}

/** How many promises that were handed to `waitUntil` have yet to settle. */
let unsettled = 0

function counting(context) {
  return {
    waitUntil(work) {
      unsettled++
      context.waitUntil(Promise.resolve(work).finally(() => unsettled--))
    },
  }
}

async function obey(request, env) {
  const order = await request.json()
  while (order.settle && unsettled > 0) await scheduler.wait(5)
  clockOffset = order.clockOffset ?? clockOffset
  if (order.logMark) console.log(order.logMark)
  for (const key of order.put ?? []) await env.PHOTOS.put(key, '')

  return new Response(null, { status: 204 })
}

/** The other half of bucket.ts. */
async function useBucket(request, bucket) {
  const { operation, key, options } = Object.fromEntries(new URL(request.url).searchParams)
  if (operation === 'get') return new Response((await bucket.get(key)).body)

  const args =
    operation === 'put' ? [key, await request.bytes(), JSON.parse(options)] : [await request.json()]
  return Response.json((await bucket[operation](...args)) ?? null)
}

export default {
  fetch(request, env, context) {
    if (request.url.endsWith('/__harness')) return obey(request, env)
    if (request.url.includes('/__bucket?')) return useBucket(request, env.PHOTOS)

    return worker.fetch(request, wrap(env), counting(context))
  },
  scheduled: (controller, env, context) => worker.scheduled(controller, wrap(env), context),
}
