// Runs in workerd, around the real bundle, and puts its services at the distances of far.ts. Each
// delay is one timer in the isolate, and comes before the call and before any injected fault.
import worker from './bundle.js'

/** `perform`, made to start `ms` late. */
function delayed(ms, perform) {
  return async (...args) => {
    await scheduler.wait(ms)
    return perform(...args)
  }
}

function distantBucket(bucket, profile) {
  const read = (name) => delayed(profile.r2ReadMs, (...args) => bucket[name](...args))
  const write = (name, target = bucket) =>
    delayed(profile.r2WriteMs, (...args) => target[name](...args))

  const distantUpload = (upload) => ({
    key: upload.key,
    uploadId: upload.uploadId,
    uploadPart: write('uploadPart', upload),
    complete: write('complete', upload),
    abort: write('abort', upload),
  })
  const createUpload = write('createMultipartUpload')

  return {
    head: read('head'),
    get: read('get'),
    list: read('list'),
    put: write('put'),
    delete: write('delete'),
    createMultipartUpload: async (...args) => distantUpload(await createUpload(...args)),
    resumeMultipartUpload: (...args) => distantUpload(bucket.resumeMultipartUpload(...args)),
  }
}

function delayFetches(env, profile) {
  const nearFetch = globalThis.fetch
  const fetchByOrigin = {
    [new URL(env.NEON_HTTP_ENDPOINT).origin]: delayed(profile.neonMs, nearFetch),
    [new URL(env.UPSTASH_REDIS_REST_URL).origin]: delayed(profile.upstashMs, nearFetch),
  }

  globalThis.fetch = (input, init) => {
    const send = fetchByOrigin[new URL(input.url ?? input).origin] ?? nearFetch
    return send(input, init)
  }
}

let distantEnv

/** One object for the isolate's life, as the runtime's own `env` is. */
function distant({ PROFILE, ...env }) {
  if (!distantEnv) {
    delayFetches(env, PROFILE)
    distantEnv = { ...env, PHOTOS: distantBucket(env.PHOTOS, PROFILE) }
  }
  return distantEnv
}

/**
 * Locally, `waitUntil` waits for ever. This one gives up in time, and workerd then cancels the request
 * as Cloudflare does: its timers and calls stop, and no `catch` or `finally` runs.
 */
async function fetchWithinLimit(request, env, context) {
  const over = Promise.withResolvers()
  const expired = over.promise.then(() => scheduler.wait(env.PROFILE.waitUntilMs))
  request.signal.addEventListener('abort', over.resolve)

  const waitUntil = (work) => context.waitUntil(Promise.race([work, expired]))
  try {
    return await worker.fetch(request, distant(env), { waitUntil })
  } finally {
    over.resolve()
  }
}

export default {
  fetch: fetchWithinLimit,
  scheduled: (controller, env, context) => worker.scheduled(controller, distant(env), context),
}
